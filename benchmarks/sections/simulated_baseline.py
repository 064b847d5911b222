"""Why the planners' simulator passes on more delay than April 2008 saw, one difference at a time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import knockon
from benchmarks.inputs import TRAINING, Bench
from benchmarks.report import Row, Table
from benchmarks.sections.retiming import NO_REAL_FLIGHTS
from knockon.configs.settings import Spillover
from knockon.kernels.propagation import propagate
from knockon.pipelines.common import floats, parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.planning.extract.lake_flights import linked_legs
from knockon.pipelines.rotations import count_turns, turn_levels, with_min_turns, with_spillover

ROWS = 400_000
SHUFFLES, LONG_DELAY, TIGHT_BUFFER = 10, 60, 30


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    if not bench.given_lake and bench.source.kind != "real":
        yield NO_REAL_FLIGHTS
        return
    yield Table("Propagated minutes a flight in April.", [steps(bench, carrier) for carrier in ("B6", "AA", "WN")])


def steps(bench: Bench, carrier: str) -> Row:
    view = open_view(bench.lake)
    history, april = (linked_legs(view, parse_period(days), carrier, "period") for days in (TRAINING, "2008-04"))
    legs = with_min_turns(april, turn_levels(count_turns(history), view.settings.turns), view.settings.turns)
    legs = with_spillover(legs, Spillover(cap_at_departure_delay=True)).drop_nulls("spillover_minutes")
    legs = legs.with_columns(own=(pl.col("departure_delay_minutes") - pl.col("spillover_minutes")).clip(0).fill_null(0))
    target = 1 + np.flatnonzero(legs["is_linked"][1:].to_numpy())

    def simulated(delays: pl.DataFrame) -> float:
        root = delays.to_numpy().T.astype(float)
        return float(propagate(root, target - 1, target, floats(legs["buffer_minutes"])[target], target < 0).mean())

    alike = ["flight_date", "origin", pl.col("clock") // 120]
    shuffled = legs.select(pl.col("own").shuffle(seed).over(alike).alias(str(seed)) for seed in range(SHUFFLES))
    is_tight = (pl.col("is_linked") & (pl.col("buffer_minutes") < TIGHT_BUFFER)).shift(-1)
    cut = knockon.schedule(bench.lake, carrier=carrier, date="2008-04-02", history=TRAINING, test="2008-04")
    return {
        "Carrier": carrier,
        "Observed": cut.test.observed_propagated_minutes,
        "Simulated on the flown rotations": simulated(legs.select("own")),
        "With delays shuffled among like flights": simulated(shuffled),
        "On 2 April's schedule": cut.test.simulated_propagated_minutes,
        "Tight next turn, % of legs": 100 * legs.select(is_tight.mean()).item(),
        "After a long delay, %": 100 * legs.select(is_tight.filter(pl.col("own") >= LONG_DELAY).mean()).item(),
        "Flights on 2 April": cut.flights,
        "Completed on a mean day": legs.height / cut.test.days,
    }
