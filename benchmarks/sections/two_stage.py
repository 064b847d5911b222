"""Two-stage re-timing on its authors' networks, on one core, beside their published figures."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.inputs import Bench
from benchmarks.report import Row, Table, at_most
from knockon.pipelines.planning import DrawOptions, draw_scenarios, read_delays
from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.evaluation import compare, simulate
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.planning.two_stage.first_stage import FirstStage, budget_of, excess_delay
from knockon.pipelines.planning.two_stage.lshaped import mean_delay, two_stage
from knockon.pipelines.planning.two_stage.recourse import whole_recourse
from knockon.pipelines.planning.two_stage.rerouted_evaluation import reroute_scenarios
from knockon.pipelines.planning.two_stage.worker_pool import SERIAL
from knockon.pipelines.schedules import read_schedule

ROWS = 324
# The cut and the gap in percent, and the seconds on 30 solvers.
PUBLISHED = {
    "s1": (51.4, 0.35, 78),
    "s2": (56.9, 2.0, 49),
    "s3": (79.7, 0.0, 8),
    "s4": (49.6, 0.05, 14),
    "s5": (53.8, 0.0, 74),
}
PUBLISHED_MEAN_PLAN = {"s1": 43.2, "s2": 50.7, "s3": 53.1, "s4": 35.5, "s5": 50.5}
PUBLISHED_S6 = {"original": 1231.86, "naive": 799.37, "benders": 672.06}
# Limits that only a busy machine reaches.
SOLVE_SECONDS, EVALUATION_SECONDS = 600, 300
WHOLE_RECOURSE_SECONDS = 120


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
    drawn = draw_scenarios(schedule, "hub", DrawOptions())
    training, testing = drawn.training, drawn.testing
    began, network = time.monotonic(), build_network(schedule, RoutingRules("tails"))
    stage = FirstStage(Problem(schedule, all_connections(schedule), Limits(30)), budget_of(training, 0.5))
    plan = two_stage(stage, network, training, SOLVE_SECONDS)
    seconds = time.monotonic() - began
    jobs = [partial(whole_recourse, network, it, plan.shifts.astype(float)) for it in training]
    whole = np.array(SERIAL.map("whole", jobs, WHOLE_RECOURSE_SECONDS, share=True))
    plans = [0 * plan.shifts, mean_delay(stage, training, SOLVE_SECONDS).shifts, plan.shifts]
    before, mean_plan, after = sides = [reroute_scenarios(network, it, testing, EVALUATION_SECONDS) for it in plans]
    result, lead = compare(before.minutes, after.minutes), compare(mean_plan.minutes, after.minutes)
    return {
        "Network": name,
        "Before": result.before.mean,
        "Mean plan": lead.before.mean,
        "Two-stage": result.after.mean,
        "Mean plan's cut, %": compare(before.minutes, mean_plan.minutes).saving_percent,
        "Its published cut, %": PUBLISHED_MEAN_PLAN[name],
        "Cut, %": result.saving_percent,
        "95% margin": 100 * (result.saving_interval[1] - result.saving_minutes) / result.before.mean,
        "Published cut, %": PUBLISHED[name][0],
        "Lead, points": 100 * lead.saving_minutes / result.before.mean,
        "Lead's margin": 100 * (lead.saving_interval[1] - lead.saving_minutes) / result.before.mean,
        "Proved, of 300": sum(int((side.minutes == side.bounds).sum()) for side in sides),
        "Gap, %": 100 * plan.gap,
        "Integer gap, %": 100 * (1 - plan.bound / stage.costs.objective(plan.shifts, excess_delay(whole, plan.shifts))),
        "Iterations": plan.iterations,
        "Solve, s": seconds,
    }


def replay(data: Path, plan: str) -> Row:
    schedule = read_schedule(f"{data}/s6.xml")
    delays = read_delays(f"{data}/s6-run/test_primary_delays.csv", schedule).testing
    shifts = np.zeros(len(schedule), np.int64)
    if plan != "original":
        table = pl.read_csv(data / "s6-run" / f"reschedule_solution_{plan}.csv", infer_schema=False)
        minutes = dict(table["leg_id", "reschedule"].rows())
        shifts = np.array([int(minutes[it]) for it in schedule["flight_id"]])
    rerouted = reroute_scenarios(build_network(schedule, RoutingRules("tails")), shifts, delays, EVALUATION_SECONDS)
    return {
        "Plan": plan,
        "Fixed routes": float(simulate(schedule.shifted(shifts), all_connections(schedule), delays).sum(axis=1).mean()),
        "Re-routed": float(rerouted.minutes.mean()),
        "Bound": float(rerouted.bounds.mean()),
        "Published": PUBLISHED_S6[plan],
    }
