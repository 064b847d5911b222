"""Re-routing real aircraft on 2 April 2008: planned on January to March, and judged on April."""

import time
from collections.abc import Iterator
from pathlib import Path

import knockon
from benchmarks.inputs import TRAINING, Bench
from benchmarks.report import Row, Table
from benchmarks.sections.retiming import NO_REAL_FLIGHTS

ROWS = 2_000
TIME_LIMIT = 90
FLEETS = [("B6", "A320"), ("FL", None), ("WN", "737-700")]


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    if not bench.given_lake and bench.source.kind != "real":
        yield NO_REAL_FLIGHTS
        return
    yield Table(f"`knockon.reroute`, given {TIME_LIMIT} s.", [measure(bench, *fleet) for fleet in FLEETS])


def measure(bench: Bench, carrier: str, fleet: str | None) -> Row:
    cut = knockon.schedule(
        bench.lake, carrier=carrier, fleet=fleet, date="2008-04-02", history=TRAINING, test="2008-04"
    )
    began = time.monotonic()
    result = knockon.reroute(cut.schedule, delays=cut.delays, test_delays=cut.test_delays, time_limit=TIME_LIMIT)
    return {
        "Carrier": carrier,
        "Fleet": fleet or "each",
        "Flights": result.flights,
        "Aircraft": result.aircraft.before,
        "Breaks": cut.lines - cut.aircraft,
        "Moved": result.flights_moved,
        "Cut, %": result.evaluation.saving_percent,
        "Gap, %": result.gap_percent,
        "Call, s": time.monotonic() - began,
    }
