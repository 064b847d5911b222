"""What T-100 segments add to a month: the flights that the on-time data misses (appendix E), and passengers."""

import polars as pl

# The lake's form of the T-100 table: a row for each month, carrier and segment.
SEGMENTS = pl.Schema(
    {
        **dict.fromkeys(["month", "carrier", "origin", "dest"], pl.String()),
        "is_international": pl.Boolean(),
        **dict.fromkeys(["departures", "seats", "passengers"], pl.Float64()),
    }
)


def month_of_segments(segments: pl.DataFrame | None, month: str) -> pl.DataFrame | None:
    chosen = None if segments is None else segments.filter(month=month)
    return None if chosen is None or chosen.is_empty() else chosen


def congestion_factors(segments: pl.DataFrame | None, window: pl.DataFrame) -> pl.DataFrame | None:
    """All flights over on-time flights, by airport.

    T-100's domestic flights include the on-time ones. Where it shows fewer, the file lacks some (the international
    table has none), and the on-time count stands in.
    """
    if segments is None:
        return None
    flights = window.select("origin", "dest", "is_inside", "is_duplicate").filter("is_inside", ~pl.col("is_duplicate"))
    departures = pl.col("departures")
    sides = []
    for side, end in (("departure", "origin"), ("arrival", "dest")):
        totals = segments.group_by(airport=end).agg(
            abroad=departures.filter("is_international").sum(),
            home=departures.filter(~pl.col("is_international")).sum(),
        )
        factor = (pl.max_horizontal("home", "len") + pl.col("abroad")) / pl.col("len")
        sides.append(
            flights.group_by(airport=end)
            .len()
            .join(totals, on="airport")
            .select("airport", factor.alias(f"{side}_factor"))
        )
    return sides[0].join(sides[1], on="airport", how="full", coalesce=True).fill_null(1.0)


def with_passengers(legs: pl.DataFrame, segments: pl.DataFrame | None) -> pl.DataFrame:
    """The aircraft's seats times the segment's load factor; with unknown seats, the segment's passengers a flight."""
    if segments is None:
        return legs.with_columns(passengers=pl.lit(None, pl.Float64))
    keys = ["carrier", "origin", "dest"]
    totals = (
        segments.filter(pl.col("seats") > 0, pl.col("departures") > 0)
        .group_by(keys)
        .agg(pl.col("departures", "seats", "passengers").sum())
    )
    rates = totals.select(
        *keys, load=pl.col("passengers") / pl.col("seats"), mean=pl.col("passengers") / pl.col("departures")
    )
    found = legs.select(keys).join(rates, on=keys, how="left", maintain_order="left")
    return legs.with_columns(passengers=pl.coalesce(pl.col("seats") * found["load"].clip(0, 1), found["mean"]))
