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

    `wanted` names the sums that must be made. By default, all are made for which `legs` have the columns. Diverted
    flights may be among them, with no delays and no link, for the minutes that they caused.
    """
    wanted = None if wanted is None else {*wanted, "completed_flights"}
    others, flown = _flight_sums(flights, keys, wanted), _leg_sums(legs, keys, wanted)
    joined = others.join(flown, on=keys, how="full", coalesce=True, nulls_equal=True)
    joined = joined.with_columns(pl.col(pl.Int64).exclude(*keys, *_TRACED_SUMS).fill_null(0))
    if "scheduled_flights" in joined.columns:
        joined = joined.with_columns(pl.col("scheduled_flights") + pl.col("completed_flights"))
    # Several keys sort three times as fast when they are one struct.
    return joined.sort(pl.struct(keys)).cast({pl.Null: pl.Int64})


def leg_sums(legs: pl.DataFrame, keys: Sequence[str], wanted: Collection[str] | None = None) -> pl.DataFrame:
    """Sum the legs alone, for keys that only legs have. The arguments are as for `observed_sums`."""
    return _leg_sums(legs, keys, wanted).sort(keys).cast({pl.Null: pl.Int64})


def _flight_sums(flights: pl.DataFrame, keys: Sequence[str], wanted: Collection[str] | None) -> pl.DataFrame:
    """Sum what `legs` do not say. Most flights add nothing to it, so `scheduled_flights` counts only those not legs."""
    is_cancelled, is_other = pl.col("is_cancelled"), ~pl.col("is_leg")
    measures: dict[str, pl.Expr | None] = {
        "scheduled_flights": is_other,
        "cancelled_flights": is_cancelled,
        "diverted_flights": pl.col("is_diverted"),
        "other_on_time_flights": is_other & (pl.col("arrival_delay_minutes") < LATE_MINUTES),
    }
    # Reasons and causes were not reported before June 2003, which is not the same as none.
    has_reasons = flights["cancellation_code"].count() > 0 or not flights["is_cancelled"].any()
    for code, reason in CANCELLATION_CODES.items():
        is_for_reason = is_cancelled & (pl.col("cancellation_code") == code)
        measures[f"{reason}_cancellations"] = is_for_reason if has_reasons else None
    has_any = is_other
    for cause in REPORTED_CAUSES:
        minutes, name = f"{cause}_delay_minutes", f"reported_{cause}_minutes_sum"
        measures[name] = pl.col(minutes) * pl.col("is_leg") if flights[minutes].count() else None
        if wanted is None or name in wanted:
            has_any |= pl.col(minutes) != 0
    return _sum_measures(flights.filter(has_any), keys, measures, wanted)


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
        "capped_caused_minutes_sum": capped if legs["caused_minutes"].count() else None,
        **{f"{name}_sum": pl.col(name) if legs[name].count() else None for name in minutes},
    }
    needed = None if wanted is None else {*wanted, "flights_with_tail", "caused_minutes_sum"}
    sums = _sum_measures(legs, keys, measures, needed)
    # A diverted flight is no leg with a tail, and is here only for what it caused.
    is_traced = (pl.col("flights_with_tail") > 0) | (pl.col("caused_minutes_sum") > 0)
    return sums.with_columns(pl.when(is_traced).then(name) for name in _TRACED_SUMS if name in sums.columns)


def _sum_measures(
    rows: pl.DataFrame, keys: Sequence[str], measures: Mapping[str, pl.Expr | None], wanted: Collection[str] | None
) -> pl.DataFrame:
    """Sum the wanted measures, which are whole numbers or flags. One that is None was not measured: it has no type."""
    names = [name for name in measures if wanted is None or name in wanted]
    terms = {name: term for name in names if (term := measures[name]) is not None}
    sums = sum_columns(rows.select(*keys, **terms), keys)
    unknown = [pl.lit(None).alias(name) for name in names if name not in terms]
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
