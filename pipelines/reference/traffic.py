"""What T-100 segments add to a month: the flights that the on-time data misses (appendix E), and passengers."""

import polars as pl

from knockon.pipelines.common import as_texts, map_distinct
from knockon.pipelines.reference.carriers import without_suffix

# The lake's form of the T-100 table: a row for each month, carrier and segment. `departures` counts every class of
# service, and the three columns after it only scheduled passenger flights.
SEGMENTS = pl.Schema(
    {
        "month": pl.Date(),
        **dict.fromkeys(["carrier", "origin", "dest"], pl.String()),
        "is_international": pl.Boolean(),
        **dict.fromkeys(["departures", "passenger_departures", "seats", "passengers"], pl.Float64()),
    }
)
MAX_MONTHS_AWAY = 12
# An airport with two reported flights among 500 would otherwise get a congestion that decides the regression.
# The cap is a judgement.
MAX_FACTOR = 10


def month_of_segments(segments: pl.DataFrame | None, month: str) -> pl.DataFrame | None:
    """The month's segments, else those of a year before or after, else the nearest month's within a year.

    T-100 appears months after the flights, and its international part later still. With no stand-in, congestion
    would change its scale between training and scoring.
    """
    if segments is None:
        return None
    year, number = map(int, month.split("-"))
    months_ahead = (pl.col("month").dt.year() - year) * 12 + pl.col("month").dt.month() - number
    near = segments.filter(months_ahead.abs() <= MAX_MONTHS_AWAY)
    best = (
        pl.col("month")
        .sort_by(months_ahead % 12 != 0, months_ahead.abs(), months_ahead)
        .first()
        .over("is_international")
    )
    return None if near.is_empty() else near.filter(pl.col("month") == best)


def congestion_factors(segments: pl.DataFrame | None, window: pl.DataFrame) -> pl.DataFrame | None:
    """Compute, by airport, the ratio of all flights to those in the on-time archive.

    T-100's domestic flights include the on-time ones. Where it shows fewer, the file lacks some (the international
    table has none), and the on-time count stands in.
    """
    if segments is None:
        return None
    flights = window.select("flight_date", "origin", "dest", "is_inside", "is_duplicate")
    flights = flights.filter("is_inside", ~pl.col("is_duplicate"))
    days = flights["flight_date"].n_unique()
    sides = []
    for side, end in (("departure", "origin"), ("arrival", "dest")):
        totals = segments.group_by(airport=end).agg(
            abroad=_departures_on(days, pl.col("is_international")),
            home=_departures_on(days, ~pl.col("is_international")),
        )
        factor = (pl.max_horizontal("home", "len") + pl.col("abroad")) / pl.col("len")
        sides.append(
            as_texts(flights.group_by(airport=end).len())
            .join(totals, on="airport")
            .select("airport", factor.clip(upper_bound=MAX_FACTOR).alias(f"{side}_factor"))
        )
    return sides[0].join(sides[1], on="airport", how="full", coalesce=True).fill_null(1.0)


def _departures_on(days: int, chosen: pl.Expr) -> pl.Expr:
    """A month's departures, cut to the days of it that the lake holds."""
    length = pl.col("month").filter(chosen).first().dt.month_end().dt.day()
    return (pl.col("departures").filter(chosen).sum() * days / length).fill_null(0)


def has_cabin_seats(aircraft: pl.DataFrame | None) -> bool:
    """Whether the table's seats are the airlines' own. The FAA registry's are a type's, and can be far out."""
    if aircraft is None:
        return False
    # A table that an older release read does not say what it is, but only the registry strikes aircraft off.
    return not (aircraft["is_registry"].any() if "is_registry" in aircraft.columns else aircraft["valid_to"].count())


def with_passengers(legs: pl.DataFrame, segments: pl.DataFrame | None, cabin_seats: bool = True) -> pl.DataFrame:
    """The cabin's seats times the segment's load factor; with an unknown cabin, the segment's passengers a flight."""
    if segments is None:
        return legs.with_columns(passengers=pl.lit(None, pl.Float64))
    keys = ["carrier", "origin", "dest"]
    rates = (
        segments.filter(pl.col("passenger_departures") > 0)
        .unique(keys, keep="last")
        .select(
            *keys,
            load=pl.when(pl.col("seats") > 0).then(pl.col("passengers") / pl.col("seats")),
            mean=pl.col("passengers") / pl.col("passenger_departures"),
        )
    )
    carrier = map_distinct(legs["carrier"], without_suffix, pl.String)
    found = as_texts(legs.select(carrier, "origin", "dest")).join(rates, on=keys, how="left", maintain_order="left")
    by_seats = pl.when(cabin_seats).then(pl.col("seats") * found["load"].clip(0, 1))
    return legs.with_columns(passengers=pl.coalesce(by_seats, found["mean"]))
