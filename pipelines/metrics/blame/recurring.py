"""Recurring flights, ranked by an estimate of what each typically passes on that one storm cannot win."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import parse_period, shift_month
from knockon.pipelines.lake import TABLES, Partition, Store, table_file, write_tables
from knockon.pipelines.metrics.blame.sums import known_sums

FLIGHT_KEYS = ["carrier", "flight_number", "origin"]
TIMETABLED = [*FLIGHT_KEYS, "dest", "departure_hour"]
FLIGHT_SUMS = [name for name in TABLES["flight_number_blame"].columns if name not in ["month", *TIMETABLED]]
RECURRING_FLIGHTS = 8
# The months before the period count too, the latest first. Powers of two keep the sums exact in any order.
_EARLIER_WEIGHTS = [1 / 4, 1 / 16]
# From the widest group to the narrowest, with the flights' worth by which each is shrunk toward the one before.
_LEVELS = [(["carrier", "origin"], 200), (["carrier", "origin", "dest", "departure_hour"], 10), (FLIGHT_KEYS, 10)]


def earlier_months(month: str) -> dict[str, float]:
    """The months that inform a period that starts in this one, with their weights."""
    return {shift_month(month, -back): weight for back, weight in enumerate(_EARLIER_WEIGHTS, 1)}


def fewest_flights(days: int) -> int:
    """How often a flight must fly to count as recurring: in a short period, on half of its days."""
    return min(RECURRING_FLIGHTS, max(1, days // 2))


def rank_recurring(own: pl.DataFrame, earlier: Sequence[tuple[float, pl.DataFrame]], days: int) -> pl.DataFrame:
    """The period's recurring flights, worst first. Every frame has `FLIGHT_SUMS` by `TIMETABLED`."""
    own = own.drop_nulls("flight_number").with_columns(typical=_shrunk_means(own, earlier))
    flown = pl.col("flights_with_tail")
    usual_first = own.sort(flown, "dest", "departure_hour", descending=[True, False, False])
    flights = usual_first.group_by(FLIGHT_KEYS).agg(
        pl.col("dest", "departure_hour").first(),
        *known_sums(FLIGHT_SUMS),
        # Whole millionths add up to the same in any order.
        typical_caused_minutes=((pl.col("typical") * 1e6).round().cast(pl.Int64) * flown).sum() / flown.sum() / 1e6,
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
    )
    minutes, flights = pl.col("minutes").sum(), pl.col("flights").sum()
    mean = minutes / flights.clip(lower_bound=1e-9)
    for keys, prior in _LEVELS:
        mean = (minutes.over(keys) + prior * mean) / (flights.over(keys) + prior)
    return weighted.select(mean).to_series().head(own["flight_number"].count())


def publish_recurring(lake: Store, month: str, earlier: dict[str, float], days: int) -> Partition:
    def sums(name: str) -> pl.DataFrame:
        return lake.read(table_file("flight_number_blame", name))

    ranked = rank_recurring(sums(month), [(weight, sums(name)) for name, weight in earlier.items()], days)
    return Partition(
        files=write_tables(lake, month, recurring_flights=ranked.with_columns(month=parse_period(month).first))
    )
