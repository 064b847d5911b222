"""Two-stage re-timing on its authors' networks, on one core, beside their published figures."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.inputs import Bench
from benchmarks.report import Row, Table, at_most
from knockon.pipelines.planning import draw_delays, read_delays, read_schedule
from knockon.pipelines.planning.aircraft import Rules
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.rerouting.network import connect
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.planning.schedule import all_connections
from knockon.pipelines.planning.two_stage.batches import SERIAL
from knockon.pipelines.planning.two_stage.evaluation import compare_rerouted, reroute_scenarios
from knockon.pipelines.planning.two_stage.lshaped import two_stage
from knockon.pipelines.planning.two_stage.master import FirstStage, beyond, budget_of
from knockon.pipelines.planning.two_stage.subproblem import whole_recourse

ROWS = 324
# The cut and the gap in percent, and the seconds on 30 solvers.
PUBLISHED = {
    "s1": (51.4, 0.35, 78),
    "s2": (56.9, 2.0, 49),
    "s3": (79.7, 0.0, 8),
    "s4": (49.6, 0.05, 14),
    "s5": (53.8, 0.0, 74),
}
PUBLISHED_S6 = {"original": 1231.86, "benders": 672.06}
EVALUATION_SECONDS = 120
WHOLE_RECOURSE_SECONDS = 25


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    data = bench.data / "schedules" / "retiming"
    if not data.is_dir():
        yield Table("Skipped.", [{"Reason": "This section needs the authors' networks in schedules/retiming."}])
        return
    results = {name: solve(data, name) for name in PUBLISHED}
    yield Table("Hub delays and a budget of 0.5, with 30 draws to plan on and 100 to test.", list(results.values()))
    targets = [at_most(f"{name} gap", it["Gap, %"], PUBLISHED[name][1], "%") for name, it in results.items()]
    targets += [at_most(f"{name} solve", it["Solve, s"], PUBLISHED[name][2], "s") for name, it in results.items()]
    yield Table("Targets.", targets)
    yield Table("The authors' shifts and scenarios on s6.", [replay(data, it) for it in PUBLISHED_S6])


def solve(data: Path, name: str) -> Row:
    schedule = read_schedule(f"{data}/{name}.xml")
    training, testing = (
        draw_delays(schedule, "hub", count, np.random.default_rng([0, stream]))
        for stream, count in enumerate([30, 100])
    )
    began, network = time.monotonic(), connect(schedule, Rules("tails"))
    stage = FirstStage(Problem(schedule, all_connections(schedule), Limits(30)), budget_of(training, 0.5))
    plan = two_stage(stage, network, training, PUBLISHED[name][2])
    seconds = time.monotonic() - began
    jobs = [partial(whole_recourse, network, it, plan.shifts.astype(float)) for it in training]
    whole = np.array(SERIAL.map("whole", jobs, WHOLE_RECOURSE_SECONDS, share=True))
    result = compare_rerouted(network, plan.shifts, testing, EVALUATION_SECONDS)
    before, after = result.before, result.after
    return {
        "Network": name,
        "Before": before.mean,
        "After": after.mean,
        "Cut, %": result.saving_percent,
        "95% margin": 100 * (result.saving_interval[1] - result.saving_minutes) / before.mean,
        "Published cut, %": PUBLISHED[name][0],
        "Proved, of 200": before.proved + after.proved,
        "Gap, %": 100 * plan.gap,
        "Integer gap, %": 100 * (1 - plan.bound / stage.costs.objective(plan.shifts, beyond(whole, plan.shifts))),
        "Iterations": plan.iterations,
        "Solve, s": seconds,
    }


def replay(data: Path, plan: str) -> Row:
    schedule = read_schedule(f"{data}/s6.xml")
    delays = read_delays(f"{data}/s6-run/test_primary_delays.csv", schedule)
    shifts = np.zeros(len(schedule), np.int64)
    if plan != "original":
        table = pl.read_csv(data / "s6-run" / f"reschedule_solution_{plan}.csv", infer_schema=False)
        minutes = dict(table["leg_id", "reschedule"].rows())
        shifts = np.array([int(minutes[it]) for it in schedule["flight_id"]])
    rerouted = reroute_scenarios(connect(schedule, Rules("tails")), shifts, delays, 2 * EVALUATION_SECONDS)
    return {
        "Plan": plan,
        "Fixed routes": float(simulate(schedule.shifted(shifts), all_connections(schedule), delays).sum(axis=1).mean()),
        "Re-routed": float(rerouted.minutes.mean()),
        "Bound": float(rerouted.bounds.mean()),
        "Published": PUBLISHED_S6[plan],
    }
