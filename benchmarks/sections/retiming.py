"""Re-timing WN's day by each method, as a whole command."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Literal

from benchmarks.inputs import TRAINING, Bench
from benchmarks.measure import knockon, median_usages
from benchmarks.report import Table, at_most
from knockon import schedule
from knockon.pipelines.planning.extract.cut_schedule import DELAYS, SCHEDULE, TEST_DELAYS

ROWS = 3_400
METHODS = ["slm", "mlm", "scenario"]
NO_REAL_FLIGHTS = Table("Skipped.", [{"Reason": "This section needs the real flights of 2008."}])


def cut(bench: Bench, folder: Path, carrier: str, kind: Literal["days", "independent"]) -> Path:
    """2 April, with delays from January to March to plan for and from April to test on."""
    case = folder / carrier / kind
    schedule(bench.lake, carrier=carrier, date="2008-04-02", to=case, scenarios=kind, history=TRAINING, test="2008-04")
    return case


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    if bench.given_lake or bench.source.kind == "real":
        yield from timings(cut(bench, folder, "WN", "independent"), folder, bench.repeats)
    else:
        yield NO_REAL_FLIGHTS


def timings(case: Path, folder: Path, repeats: int) -> Iterator[Table]:
    files = [case / SCHEDULE, "--delays", case / DELAYS, "--test-delays", case / TEST_DELAYS]
    command = partial(knockon, "retime", *files, "--to", folder / "new.csv", "--method")
    usages = median_usages({method: partial(command, method) for method in METHODS}, repeats)
    solves = {method: usage.steps["retime"].seconds for method, usage in usages.items()}
    rows = [
        {"Method": method, "Solve, s": solves[method], "Command, s": it.seconds, "Peak GB": it.peak_bytes / 1e9}
        for method, it in usages.items()
    ]
    yield Table("`knockon retime` on WN's 2 April 2008. The solve includes building the model.", rows)
    yield Table("Targets.", [at_most("SLM solve", solves["slm"], 3, "s"), at_most("MLM solve", solves["mlm"], 60, "s")])
