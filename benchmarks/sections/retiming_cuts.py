"""The slack re-allocation paper's Table 5: the cut in propagated delay, by edge window and method."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.report import Row, Table
from benchmarks.sections.retiming import METHODS, NO_REAL_FLIGHTS, cut
from knockon.pipelines.planning import checks, read_delays, read_schedule
from knockon.pipelines.planning.cutting.day import DELAYS, SCHEDULE, TEST_DELAYS
from knockon.pipelines.planning.evaluation import compare, simulate
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.retiming import methods
from knockon.pipelines.planning.retiming.checks import retiming_violations
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.planning.schedule import all_connections

ROWS = 3_400
TIME_LIMIT = 600


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    if not bench.given_lake and bench.source.kind != "real":
        yield NO_REAL_FLIGHTS
        return
    for kind in ("independent", "days"):
        cuts = [row for it in ("B6", "AA", "WN") for row in cut_rows(cut(bench, folder, it, kind), it)]
        yield Table(f"Cut in April's propagated delay, with its 95% interval; scenarios: {kind}.", cuts)


def cut_rows(case: Path, carrier: str) -> Iterator[Row]:
    old = read_schedule(str(case / SCHEDULE))
    links, training, testing = all_connections(old), *(read_delays(str(case / it), old) for it in (DELAYS, TEST_DELAYS))
    before = simulate(old, links, testing).sum(axis=1)
    for edge_window in (0, 5, 10, 15):
        row: Row = {"Carrier": carrier, "Edge window": edge_window, "Before, minutes": f"{before.mean():,.0f}"}
        problem = Problem(old, links, Limits(edge_window=edge_window))
        for method in METHODS:
            solution = methods.METHODS[method](problem, training, TIME_LIMIT, lambda: None)
            new = old.shifted(solution.shifts)
            checks.require(retiming_violations(old, new, links, problem.limits))
            result = compare(before, simulate(new, links, testing).sum(axis=1))
            margin = 100 * (result.saving_interval[1] - result.saving_minutes) / before.mean()
            row[method] = f"{result.saving_percent:.1f}% ± {margin:.1f}" + " (unproved)" * (
                solution.status == "feasible"
            )
        yield row
