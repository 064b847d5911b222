"""Publishable re-timings from a lake, replayed on the rest of April 2008 as it was flown."""

import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import mean

import polars as pl

import knockon
from benchmarks.inputs import Bench
from benchmarks.report import Row, Table, at_least, at_most
from benchmarks.sections.retiming import NO_REAL_FLIGHTS
from knockon.pipelines.common import Period
from knockon.pipelines.lake import open_view
from knockon.pipelines.metrics import read_flown_days

ROWS = 3_500
# The replayed cuts of a greedy search, in percent, by carrier and day of April. It moves as many flights, one at a
# time, on that day and the 45 before with a half-life of 14 days, and keeps no hours, connections or minimum turns.
GREEDY = {("B6", 1): 3.6, ("AA", 1): 5.0, ("WN", 1): 8.9, ("B6", 15): 3.2, ("AA", 15): 7.5, ("WN", 15): 8.9}
# The points of cut that those limits may cost.
ALLOWANCE = 0.3
MOVES = {"B6": 20}


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    if not bench.given_lake and bench.source.kind != "real":
        yield NO_REAL_FLIGHTS
        return
    results = [measure(bench, *case) for case in GREEDY]
    yield Table(
        "`knockon.retime(publishable=True)`, replayed from the next day to 30 April. Minutes are a day's.", results
    )
    targets = [
        at_least(f"{row['Carrier']}, {row['Day']}: cut", row["Cut, %"], row["Greedy, %"] - ALLOWANCE, "%")
        for row in results
    ]
    for unit, replayed in (("min", "Replayed, min"), ("%", "Cut, %")):
        error = mean(100 * abs(row[f"Claimed, {unit}"] / row[replayed] - 1) for row in results)
        targets.append(at_most(f"Mean error of the saving claimed with no test period, in {unit}", error, 25, "%"))
    yield Table("Targets.", [*targets, at_most("Slowest call", max(row["CPU, s"] for row in results), 60, "s")])


def measure(bench: Bench, carrier: str, day: int) -> Row:
    planned, began = date(2008, 4, day), time.process_time()
    plan = knockon.retime(
        lake=bench.lake, carrier=carrier, date=planned, publishable=True, max_moves=MOVES.get(carrier)
    )
    seconds, claim = time.process_time() - began, plan.replay
    later = read_flown_days(open_view(bench.lake), Period(planned + timedelta(days=1), date(2008, 4, 30)), carrier)
    moves = plan.changes.select(pl.col("flight_number").cast(pl.Int32), "origin", "dest", "shift_minutes").unique()
    shifts = later.legs.join(moves, on=["flight_number", "origin", "dest"], how="left", maintain_order="left")
    replay = later.replay(shifts["shift_minutes"].fill_null(0).to_numpy())
    return {
        "Carrier": carrier,
        "Day": str(planned),
        "Moved": plan.flights_moved,
        "Replayed, min": replay.saving_minutes,
        "95% margin": replay.saving_interval[1] - replay.saving_minutes,
        "Cut, %": replay.saving_percent,
        "Greedy, %": GREEDY[carrier, day],
        "Claimed, min": claim.saving_minutes,
        "Claimed, %": claim.saving_percent,
        "Hours added": plan.side_effects.aircraft_hours_added,
        "CPU, s": seconds,
    }
