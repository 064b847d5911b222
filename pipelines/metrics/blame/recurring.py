"""Recurring flights, ranked by an estimate of what each typically passes on that one storm cannot win."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import parse_period, shift_month
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.lake import TABLES, Partition, Store, table_file, write_tables
from knockon.pipelines.metrics.blame.sums import known_sums

FLIGHT_KEYS = ["carrier", "flight_number", "origin"]
TIMETABLED = [*FLIGHT_KEYS, "dest", "departure_hour"]
FLIGHT_SUMS = [
    name
    for name in TABLES["flight_number_blame"].columns
    if name in TABLES["recurring_flights"].columns and name not in ["month", *TIMETABLED]
]
# Once a week in a month, which also lets in a daily flight that has only just begun.
RECURRING_FLIGHTS = 4
# The months before the period count too, the latest first. The weights are a judgement, and as powers of two they keep
# the sums exact in any order.
_EARLIER_WEIGHTS = [1 / 4, 1 / 16]
# This way of shrinking did best over four tests of the ranking inside January to March 2008.
# What a carrier's hour, destination and origin each multiply the mean by is shrunk toward 1 by this many minutes.
_FACTORS = ["departure_hour", "dest", "origin"]
_FACTOR_PRIOR_MINUTES = 200.0
# Then the route at that hour, and last the flight, are each shrunk toward the figure before by this many flights.
_GROUPS = [["carrier", "origin", "dest", "departure_hour"], FLIGHT_KEYS]
_GROUP_PRIOR_FLIGHTS = 40.0
_GRID = 2.0**16


def earlier_months(month: str) -> dict[str, float]:
    """Give the months that inform a period that starts in this one, with their weights."""
    return {shift_month(month, -back): weight for back, weight in enumerate(_EARLIER_WEIGHTS, 1)}


def fewest_flights(days: int, usual: int = RECURRING_FLIGHTS) -> int:
    """Say how often a flight must fly to count as recurring: in a short period, on half of its days."""
    return min(usual, max(1, days // 2))


def rank_recurring(own: pl.DataFrame, earlier: Sequence[tuple[float, pl.DataFrame]], days: int) -> pl.DataFrame:
    """Rank a period's recurring flights, worst first.

    `own` has the period's `FLIGHT_SUMS` by `TIMETABLED`, and `earlier` has the same for each earlier month, with its
    weight. `days` is the period's length.
    """
    own = own.drop_nulls("flight_number")
    own = own.with_columns(typical=_typical_minutes(own, earlier))
    flown = pl.col("flights_with_tail")
    usual_first = own.sort(flown, "dest", "departure_hour", descending=[True, False, False])
    flights = usual_first.group_by(FLIGHT_KEYS).agg(
        pl.col("dest", "departure_hour").first(),
        *known_sums(FLIGHT_SUMS),
        typical_caused_minutes=(pl.col("typical") * flown).sum() / flown.sum(),
    )
    recurring = flights.filter(flown >= fewest_flights(days))
    return recurring.sort(-pl.col("typical_caused_minutes"), *FLIGHT_KEYS).with_columns(
        typical_rank=pl.int_range(1, pl.len() + 1)
    )


def _typical_minutes(own: pl.DataFrame, earlier: Sequence[tuple[float, pl.DataFrame]]) -> pl.Series:
    """Estimate the capped minutes that a flight causes, for each of the period's own rows."""
    history = pl.concat(
        sums.drop_nulls("flight_number").select(
            *TIMETABLED,
            minutes=pl.col("capped_caused_minutes_sum").fill_null(0) * weight,
            flights=pl.col("flights_with_tail").fill_null(0) * weight,
        )
        for weight, sums in [(1.0, own), *earlier]
    ).with_columns(pl.col(pl.String).cast(pl.Categorical))
    minutes, flights, mean = pl.col("minutes"), pl.col("flights"), pl.col("mean")

    overall = pl.when(flights.sum() > 0).then(minutes.sum() / flights.sum()).otherwise(0.0)
    history = history.with_columns(mean=_on_grid(overall))
    for factor in _FACTORS:
        seen, expected = (amount.sum().over("carrier", factor) for amount in (minutes, mean * flights))
        effect = shrunk_mean(seen, expected, prior_count=_FACTOR_PRIOR_MINUTES, prior_mean=1.0)
        history = history.with_columns(mean=_on_grid(mean * effect))
    for keys in _GROUPS:
        seen, flown = minutes.sum().over(keys), flights.sum().over(keys)
        shrunk = shrunk_mean(seen, flown, prior_count=_GROUP_PRIOR_FLIGHTS, prior_mean=mean)
        history = history.with_columns(mean=_on_grid(shrunk))
    return history["mean"].head(own.height)


def _on_grid(means: pl.Expr) -> pl.Expr:
    """Round to a binary grid, on which the next step's sums are exact in any order."""
    return (means * _GRID).round(mode="half_to_even") / _GRID


def publish_recurring(lake: Store, month: str, earlier: dict[str, float], days: int) -> Partition:
    """Write a month's `recurring_flights`. `earlier` has the weights of the earlier months that the lake has traced."""

    def sums(name: str) -> pl.DataFrame:
        return lake.read(table_file("flight_number_blame", name), [*TIMETABLED, *FLIGHT_SUMS])

    ranked = rank_recurring(sums(month), [(weight, sums(name)) for name, weight in earlier.items()], days)
    return Partition(
        files=write_tables(lake, month, recurring_flights=ranked.with_columns(month=parse_period(month).first))
    )
