"""What was observed, summed by any keys. A sum of minutes that nobody measured is null, not 0."""

from collections.abc import Iterable, Sequence

import polars as pl

from knockon.pipelines.common import sums_by
from knockon.pipelines.lake import CANCELLATION_CODES, REPORTED_CAUSES, TRACED

LATE_MINUTES = 15
# However bad one day was, it adds no more than this to a recurring flight's estimate.
CAP_MINUTES = 120
SOURCE_FLIGHT_COLUMNS = [
    *("flight_date", "carrier", "flight_number", "origin", "dest", "departure_hour"),
    *("is_cancelled", "is_diverted", "is_leg", "cancellation_code"),
    *(f"{cause}_delay_minutes" for cause in REPORTED_CAUSES),
]
SOURCE_LEG_COLUMNS = [
    *("flight_id", "flight_date", "carrier", "flight_number", "origin", "dest", "departure_hour", "position", "link"),
    *("departure_delay_minutes", "arrival_delay_minutes", "intrinsic_delay_minutes", "swap_delay_minutes"),
]


def observed_sums(flights: pl.DataFrame, legs: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The sums of all flights, and of those that are `legs`, which carry their blame."""
    return with_leg_sums(flight_sums(flights, keys)[0], leg_sums(legs, keys)[0], keys)


def with_leg_sums(scheduled: pl.DataFrame, flown: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    counts = [name for name in flown.columns if name not in [*keys, *_traced_sums()]]
    joined = scheduled.join(flown, on=keys, how="left", nulls_equal=True, maintain_order="left")
    return joined.with_columns(pl.col(counts).fill_null(0))


def flight_sums(flights: pl.DataFrame, *groupings: Sequence[str]) -> list[pl.DataFrame]:
    column, is_cancelled = pl.col, pl.col("is_cancelled")
    causes = {f"reported_{cause}_minutes_sum": f"{cause}_delay_minutes" for cause in REPORTED_CAUSES}
    reasons = {f"{reason}_cancellations": code for code, reason in CANCELLATION_CODES.items()}
    measures = flights.select(
        *{key for keys in groupings for key in keys},
        scheduled_flights=1,
        cancelled_flights=is_cancelled,
        diverted_flights=column("is_diverted"),
        **{name: is_cancelled & (column("cancellation_code") == code) for name, code in reasons.items()},
        **{name: column(minutes) * column("is_leg") for name, minutes in causes.items()},
    )
    # Causes were not reported before June 2003, which is not the same as none.
    unreported = [name for name, minutes in causes.items() if not flights[minutes].count()]
    unreported += list(reasons) if flights["is_cancelled"].any() and not flights["cancellation_code"].count() else []
    unknown = [pl.lit(None, pl.Int64).alias(name) for name in unreported]
    return [sums.with_columns(unknown) for sums in sums_by(measures, *groupings)]


def leg_sums(legs: pl.DataFrame, *groupings: Sequence[str]) -> list[pl.DataFrame]:
    column, has_tail = pl.col, pl.col("link") != "no_tail"
    blamed = column("caused_minutes") - column("swap_caused_minutes").fill_null(0)
    measures = legs.select(
        *{key for keys in groupings for key in keys},
        completed_flights=1,
        late_arrivals=column("arrival_delay_minutes") >= LATE_MINUTES,
        late_departures=column("departure_delay_minutes") >= LATE_MINUTES,
        departure_delay_minutes_sum=column("departure_delay_minutes").clip(0),
        observed_delay_minutes_sum=column("arrival_delay_minutes").clip(0),
        flights_with_tail=has_tail,
        capped_caused_minutes_sum=blamed.clip(upper_bound=CAP_MINUTES),
        **{f"{name}_sum": column(name) for name in TRACED},
    )
    unknown = [f"{name}_sum" for name in TRACED if not legs[name].count()]
    unknown += ["capped_caused_minutes_sum"] if "caused_minutes_sum" in unknown else []
    known = [pl.when(column("flights_with_tail") > 0, name not in unknown).then(name) for name in _traced_sums()]
    return [sums.with_columns(known) for sums in sums_by(measures, *groupings)]


def known_sums(names: Iterable[str]) -> list[pl.Expr]:
    """Add sums up further, and keep null where all the terms are."""
    return [pl.when(pl.col(name).count() > 0).then(pl.col(name).cast(pl.Int64).sum()) for name in names]


def _traced_sums() -> list[str]:
    return ["capped_caused_minutes_sum", *(f"{name}_sum" for name in TRACED)]
