"""Itineraries chosen on January to March, flown in April, against the shortest scheduled ones."""

from collections.abc import Iterator
from datetime import date
from itertools import islice, permutations
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.inputs import Bench
from benchmarks.report import Row, Table
from knockon.pipelines.common import day_weights, distinct
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.itineraries.query import Query, scan_flights
from knockon.pipelines.questions.itineraries.scheduled.ranking import ON_TIME_MINUTES, rank
from knockon.pipelines.questions.itineraries.scheduled.runs import match_runs, replay_days
from knockon.pipelines.questions.itineraries.scheduled.timetable import in_minutes, timetable_for

ROWS = 2_400_000
PAIRS, AIRPORTS, SEED, REPLICATES = 240, 150, 0, 2000
# Each period stops a day short, since a stranded traveller needs the next: no April flight informs a choice.
CHOOSING = pl.date_range(date(2008, 1, 1), date(2008, 3, 30), eager=True).to_list()
FLYING = pl.date_range(date(2008, 4, 1), date(2008, 4, 29), eager=True).to_list()
MEASURES = {
    "Missed connections, % of trips": 100 * ((pl.col("legs_flown") == 1) & (pl.col("legs_boarded") == 1)),
    "Stranded, % of trips": 100 * pl.col("is_stranded"),
    "Under 15 minutes late, % of trips": 100 * (pl.col("delay") < ON_TIME_MINUTES),
    "Scheduled minutes": pl.col("minutes"),
    "Arrival delay, minutes": pl.col("delay"),
    "Door-to-door minutes": pl.col("minutes") + pl.col("delay"),
}


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    everything = scan_flights(open_view(bench.lake), Query("any", "other"), [*CHOOSING, *FLYING], next_day=True)
    flights = in_minutes(everything)
    found = (_trips(flights, query) for query in _queries(flights.filter(pl.col("flight_date") < FLYING[0])))
    pairs = list(islice((it for it in found if it.height), PAIRS))
    trips = pl.concat(it.with_columns(pair=pl.lit(number)) for number, it in enumerate(pairs))
    differing = trips.select((pl.col("run") != pl.col("run_shortest")).mean()).item()
    yield Table(
        f"{len(pairs)} city pairs with no nonstop, {trips.height:,} April trips ({bench.lake_label}). The choice "
        f"differs from the shortest on {differing:.0%}, and {trips['rank'].null_count():,} had no ranked itinerary. "
        "Intervals are 95%, resampling both pairs and days.",
        [_compare(trips, name) for name in MEASURES],
    )


def _queries(flights: pl.DataFrame) -> Iterator[Query]:
    """Pairs of the busiest airports that have no nonstop, in a seeded order."""
    counts = flights.group_by(pl.col("origin").cast(pl.String)).len()
    busiest = distinct(counts.sort("len", "origin", descending=True)["origin"].head(AIRPORTS))
    nonstop = set(flights.select("origin", "dest").unique().iter_rows())
    pairs = [it for it in permutations(busiest, 2) if it not in nonstop]
    return (Query(*pairs[it], max_legs=2) for it in np.random.default_rng(SEED).permutation(len(pairs)))


def _trips(flights: pl.DataFrame, query: Query) -> pl.DataFrame:
    """For each April day, the best-ranked itinerary in that day's schedule beside the shortest."""
    table = timetable_for(flights, query)
    past, april = (replay_days(table, query, days) for days in (CHOOSING, FLYING))
    if past.is_empty() or april.is_empty() or (april["legs"] == 1).any():
        return pl.DataFrame()
    ranked, _ = rank(past)
    shortest = april.sort("minutes", "run").unique("day", keep="first")
    offered = match_runs(ranked, april).join(ranked.select("itinerary", "rank"), on="itinerary")
    # On a day when none of the ranked itineraries runs, the traveller takes the shortest.
    chosen = pl.concat([offered.sort("rank"), shortest], how="diagonal").unique("day", keep="first")
    baseline = shortest.select("day", "run", **MEASURES)
    return chosen.select("day", "run", "rank", **MEASURES).join(baseline, on="day", suffix="_shortest")


def _compare(trips: pl.DataFrame, name: str) -> Row:
    chosen, shortest = (trips[it].cast(pl.Float64).to_numpy() for it in (name, f"{name}_shortest"))
    cells = trips["pair"].to_numpy(), trips["day"].dt.day().to_numpy() - 1
    counts, gaps = np.zeros((2, cells[0].max() + 1, len(FLYING)))
    counts[cells], gaps[cells] = 1, chosen - shortest
    # Pairs share a day's weather, and days share a pair's schedule.
    random = np.random.default_rng(SEED)
    pairs = random.multinomial(len(counts), np.full(len(counts), 1 / len(counts)), REPLICATES)
    days = day_weights(len(FLYING), REPLICATES, random)
    low, high = np.percentile((pairs @ gaps * days).sum(axis=1) / (pairs @ counts * days).sum(axis=1), [2.5, 97.5])
    means = {"Chosen": chosen.mean(), "Shortest": shortest.mean(), "Difference": (chosen - shortest).mean()}
    return {"Measure": name} | {key: float(it) for key, it in (means | {"From": low, "To": high}).items()}
