"""What was observed, summed by any keys. A sum of minutes that nobody measured is null, not 0."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import polars as pl

from knockon.pipelines.common import ratio, sum_columns
from knockon.pipelines.lake import CANCELLATION_CODES, REPORTED_CAUSES, TRACED
from knockon.pipelines.metrics.blame.attribution import CAUSED_PARTS, OWN_PARTS

# The DOT's definition of a late flight.
LATE_MINUTES = 15
# However bad one day was, it adds no more than this to a recurring flight's estimate. The figure is a judgement.
CAP_MINUTES = 120
SOURCE_FLIGHT_COLUMNS = [
    *("flight_date", "carrier", "flight_number", "origin", "dest", "departure_hour"),
    *("is_cancelled", "is_diverted", "is_leg", "cancellation_code", "arrival_delay_minutes"),
    *(f"{cause}_delay_minutes" for cause in REPORTED_CAUSES),
]
SOURCE_LEG_COLUMNS = [
    *("flight_id", "flight_date", "carrier", "flight_number", "origin", "dest", "departure_hour", "position", "link"),
    *("departure_delay_minutes", "arrival_delay_minutes", "intrinsic_delay_minutes", "swap_delay_minutes"),
]
ON_TIME_SUMS = ["scheduled_flights", "completed_flights", "late_arrivals", "other_on_time_flights"]
SPLIT_SUMS = [f"{name}_sum" for name in [*OWN_PARTS, *CAUSED_PARTS]]
# The sums that only legs with a tail add to.
_TRACED_SUMS = ["capped_caused_minutes_sum", *(f"{name}_sum" for name in TRACED), *SPLIT_SUMS]


def observed_sums(
    flights: pl.DataFrame, legs: pl.DataFrame, keys: Sequence[str], wanted: Collection[str] | None = None
) -> pl.DataFrame:
    """Sum all the flights, and beside them those that are `legs`, which carry their blame. Rows are in order of `keys`.

    `wanted` names the sums to make. By default, all are made for which `legs` have the columns. Diverted flights may be
    among them, with no delays and no link, for the minutes that they caused.
    """
    scheduled, flown = _flight_sums(flights, keys, wanted), _leg_sums(legs, keys, wanted)
    counts = [name for name in flown.columns if name not in [*keys, *_TRACED_SUMS]]
    joined = scheduled.join(flown, on=keys, how="left", nulls_equal=True)
    # Several keys sort three times as fast when they are one struct.
    return joined.sort(pl.struct(keys)).with_columns(pl.col(counts).fill_null(0))


def leg_sums(legs: pl.DataFrame, keys: Sequence[str], wanted: Collection[str] | None = None) -> pl.DataFrame:
    """Sum the legs alone, for keys that only legs have. The arguments are as for `observed_sums`."""
    return _leg_sums(legs, keys, wanted).sort(keys)


def _flight_sums(flights: pl.DataFrame, keys: Sequence[str], wanted: Collection[str] | None) -> pl.DataFrame:
    is_cancelled = pl.col("is_cancelled")
    measures: dict[str, pl.Expr | None] = {
        "scheduled_flights": pl.lit(1),
        "cancelled_flights": is_cancelled,
        "diverted_flights": pl.col("is_diverted"),
        "other_on_time_flights": ~pl.col("is_leg") & (pl.col("arrival_delay_minutes") < LATE_MINUTES),
    }
    # Reasons and causes were not reported before June 2003, which is not the same as none.
    has_reasons = flights["cancellation_code"].count() > 0 or not flights["is_cancelled"].any()
    for code, reason in CANCELLATION_CODES.items():
        is_for_reason = is_cancelled & (pl.col("cancellation_code") == code)
        measures[f"{reason}_cancellations"] = is_for_reason if has_reasons else None
    for cause in REPORTED_CAUSES:
        minutes = f"{cause}_delay_minutes"
        is_reported = flights[minutes].count() > 0
        measures[f"reported_{cause}_minutes_sum"] = pl.col(minutes) * pl.col("is_leg") if is_reported else None
    return _sum_measures(flights, keys, measures, wanted)


def _leg_sums(legs: pl.DataFrame, keys: Sequence[str], wanted: Collection[str] | None) -> pl.DataFrame:
    own_fault = pl.col("caused_minutes") - pl.col("swap_caused_minutes").fill_null(0)
    capped = own_fault.clip(upper_bound=CAP_MINUTES)
    padding = pl.col("departure_delay_minutes") - pl.col("arrival_delay_minutes")
    minutes = [*TRACED, *(name for name in [*OWN_PARTS, *CAUSED_PARTS] if name in legs.columns)]
    measures = {
        "completed_flights": pl.col("arrival_delay_minutes").is_not_null(),
        "late_arrivals": pl.col("arrival_delay_minutes") >= LATE_MINUTES,
        "late_departures": pl.col("departure_delay_minutes") >= LATE_MINUTES,
        "departure_delay_minutes_sum": pl.col("departure_delay_minutes").clip(0),
        "observed_delay_minutes_sum": pl.col("arrival_delay_minutes").clip(0),
        "flights_with_tail": pl.col("link") != "no_tail",
        "padding_minutes_sum": padding,
        "padded_flights": padding.is_not_null(),
        "is_traced": pl.col("link").ne_missing("no_tail"),
        "capped_caused_minutes_sum": capped if legs["caused_minutes"].count() else None,
        **{f"{name}_sum": pl.col(name) if legs[name].count() else None for name in minutes},
    }
    sums = _sum_measures(legs, keys, measures, None if wanted is None else {*wanted, "is_traced"})
    traced = [name for name in _TRACED_SUMS if name in sums.columns]
    return sums.with_columns(pl.when(pl.col("is_traced") > 0).then(name) for name in traced).drop("is_traced")


def _sum_measures(
    rows: pl.DataFrame, keys: Sequence[str], measures: Mapping[str, pl.Expr | None], wanted: Collection[str] | None
) -> pl.DataFrame:
    """Sum the wanted measures, which are whole numbers or flags. One that is None was not measured, and is null."""
    names = [name for name in measures if wanted is None or name in wanted]
    terms = {name: term for name in names if (term := measures[name]) is not None}
    sums = sum_columns(rows.select(*keys, **terms), keys)
    unknown = [pl.lit(None, pl.Int64).alias(name) for name in names if name not in terms]
    return sums.with_columns(unknown).select(*keys, *names)


def on_time_share_of_scheduled() -> pl.Expr:
    """Give the share as the DOT does, from `ON_TIME_SUMS`: a cancelled or diverted flight is not on time."""
    on_time = pl.col("completed_flights") - pl.col("late_arrivals") + pl.col("other_on_time_flights").fill_null(0)
    return ratio(on_time, "scheduled_flights")


def known_sums(names: Iterable[str]) -> list[pl.Expr]:
    """Add sums of whole numbers up further, and keep null where all the terms are."""
    return [pl.when(pl.col(name).count() > 0).then(pl.col(name).cast(pl.Int64).sum()) for name in names]


def summed_by(rows: pl.DataFrame | pl.LazyFrame, keys: Sequence[str], sums: Sequence[str]) -> pl.DataFrame:
    """Give the `known_sums` by `keys`, in order. With no keys, give one row of totals."""
    if not keys:
        return rows.lazy().select(known_sums(sums)).collect()
    return rows.lazy().group_by(keys).agg(known_sums(sums)).sort(keys).collect()
