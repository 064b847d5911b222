"""Recurring flights, ranked by an estimate of what each typically passes on that one storm cannot win."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import distinct_rows, floats, parse_period, shift_month, sum_by
from knockon.pipelines.lake import TABLES, Partition, Store, table_file, write_tables
from knockon.pipelines.metrics.blame.sums import known_sums

FLIGHT_KEYS = ["carrier", "flight_number", "origin"]
TIMETABLED = [*FLIGHT_KEYS, "dest", "departure_hour"]
FLIGHT_SUMS = [name for name in TABLES["flight_number_blame"].columns if name not in ["month", *TIMETABLED]]
# Once a week in a month, which also lets in a daily flight that has only just begun.
RECURRING_FLIGHTS = 4
# The months before the period count too, the latest first. Powers of two keep the sums exact in any order.
_EARLIER_WEIGHTS = [1 / 4, 1 / 16]
# What a carrier's hour, destination and origin each multiply the mean by is shrunk toward 1 by this many minutes.
_FACTORS, _FACTOR_PRIOR_MINUTES = ["departure_hour", "dest", "origin"], 200
# Then the route at that hour, and last the flight, are each shrunk toward the figure before by this many flights.
_GROUPS, _GROUP_PRIOR_FLIGHTS = [["carrier", "origin", "dest", "departure_hour"], FLIGHT_KEYS], 40
_GRID = 2.0**16


def earlier_months(month: str) -> dict[str, float]:
    """The months that inform a period that starts in this one, with their weights."""
    return {shift_month(month, -back): weight for back, weight in enumerate(_EARLIER_WEIGHTS, 1)}


def fewest_flights(days: int, usual: int = RECURRING_FLIGHTS) -> int:
    """How often a flight must fly to count as recurring: in a short period, on half of its days."""
    return min(usual, max(1, days // 2))


def rank_recurring(own: pl.DataFrame, earlier: Sequence[tuple[float, pl.DataFrame]], days: int) -> pl.DataFrame:
    """The period's recurring flights, worst first. Every frame has `FLIGHT_SUMS` by `TIMETABLED`."""
    own = own.drop_nulls("flight_number").with_columns(typical=_shrunk_means(own, earlier))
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


def _shrunk_means(own: pl.DataFrame, earlier: Sequence[tuple[float, pl.DataFrame]]) -> pl.Series:
    """For each of the period's rows that has a flight number."""
    weighted = pl.concat(
        sums.drop_nulls("flight_number").select(
            *TIMETABLED,
            minutes=pl.col("capped_caused_minutes_sum").fill_null(0) * weight,
            flights=pl.col("flights_with_tail") * weight,
        )
        for weight, sums in [(1.0, own), *earlier]
    ).with_columns(pl.col(pl.String).cast(pl.Categorical))
    minutes, flights = floats(weighted["minutes"]), floats(weighted["flights"], 0.0)

    def sums_over(keys: list[str], *amounts: Floats) -> list[Floats]:
        group = distinct_rows(weighted.select(keys))[1].astype(np.int64)
        return [sum_by(group, amount)[group] for amount in amounts]

    mean = _on_grid(np.full(len(minutes), minutes.sum() / max(flights.sum(), 1e-9)))
    for factor in _FACTORS:
        seen, expected = sums_over(["carrier", factor], minutes, mean * flights)
        mean = _on_grid(mean * (seen + _FACTOR_PRIOR_MINUTES) / (expected + _FACTOR_PRIOR_MINUTES))
    for keys in _GROUPS:
        seen, flown = sums_over(keys, minutes, flights)
        mean = _on_grid((seen + _GROUP_PRIOR_FLIGHTS * mean) / (flown + _GROUP_PRIOR_FLIGHTS))
    return pl.Series(mean[: own["flight_number"].count()])


def _on_grid(means: Floats) -> Floats:
    """On a binary grid, the next step's sums are exact in any order."""
    return np.rint(means * _GRID) / _GRID


def publish_recurring(lake: Store, month: str, earlier: dict[str, float], days: int) -> Partition:
    def sums(name: str) -> pl.DataFrame:
        return lake.read(table_file("flight_number_blame", name))

    ranked = rank_recurring(sums(month), [(weight, sums(name)) for name, weight in earlier.items()], days)
    return Partition(
        files=write_tables(lake, month, recurring_flights=ranked.with_columns(month=parse_period(month).first))
    )
