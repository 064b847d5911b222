"""The slack re-allocation paper's Table 5: the cut in propagated delay, by edge window and method."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.report import Row, Table
from benchmarks.sections.retiming import METHODS, NO_REAL_FLIGHTS, cut
from knockon import retime
from knockon.pipelines.planning.extract.cut_schedule import DELAYS, SCHEDULE, TEST_DELAYS

ROWS = 3_400


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    if not bench.given_lake and bench.source.kind != "real":
        yield NO_REAL_FLIGHTS
        return
    for kind in ("independent", "days"):
        cuts = [row for it in ("B6", "AA", "WN") for row in cut_rows(cut(bench, folder, it, kind), it)]
        yield Table(f"Cut in April's propagated delay, with its 95% interval; scenarios: {kind}.", cuts)


def cut_rows(case: Path, carrier: str) -> Iterator[Row]:
    files = {"delays": case / DELAYS, "test_delays": case / TEST_DELAYS}
    for edge_window in (0, 5, 10, 15):
        row: Row = {"Carrier": carrier, "Edge window": edge_window}
        for method in METHODS:
            result = retime(case / SCHEDULE, method=method, edge_window=edge_window, **files)
            evaluation = result.evaluation
            margin = 100 * (evaluation.saving_interval[1] - evaluation.saving_minutes) / evaluation.before.mean
            row["Before, minutes"] = f"{evaluation.before.mean:,.0f}"
            row[method] = f"{evaluation.saving_percent:.1f}% ± {margin:.1f}" + " (unproved)" * (
                result.status == "feasible"
            )
        yield row
