"""Solving the mean-delay or the two-stage model, and judging its shifts with aircraft re-routed."""

import time
from collections.abc import Callable

from knockon.pipelines.planning.aircraft import Rules
from knockon.pipelines.planning.checks import require
from knockon.pipelines.planning.evaluation import Delays
from knockon.pipelines.planning.rerouting.network import connect
from knockon.pipelines.planning.retiming.problem import Solution
from knockon.pipelines.planning.retiming.result import Budgeted
from knockon.pipelines.planning.two_stage.batches import Workers
from knockon.pipelines.planning.two_stage.evaluation import compare_rerouted
from knockon.pipelines.planning.two_stage.lshaped import Options, Plan, mean_delay, two_stage
from knockon.pipelines.planning.two_stage.master import FirstStage, budget_violations


def solve_with_budget(
    stage: FirstStage,
    options: Options | None,
    is_one_fleet: bool,
    delays: Delays,
    seconds: float,
    evaluation_seconds: float,
    workers: Workers,
    say: Callable[[str], None],
) -> tuple[Solution, Budgeted]:
    """The mean-delay model if there are no `options`."""

    def report(plan: Plan) -> None:
        say(f"iteration {plan.iterations}: cost {plan.objective:,.1f}, bound {plan.bound:,.1f}")

    old, began = stage.problem.schedule, time.monotonic()
    network = connect(old, Rules("tails", is_one_fleet=is_one_fleet, tails=stage.problem.limits.tails))
    if options:
        plan = two_stage(stage, network, delays.training, seconds, options, workers, report)
    else:
        plan = mean_delay(stage, delays.training, seconds)
    took = time.monotonic() - began
    require(budget_violations(old, old.shifted(plan.shifts), stage.budget))
    rerouted = None
    if evaluation_seconds:
        say(f"Re-routing {len(delays.testing):,} scenarios, before and after.")
        rerouted = compare_rerouted(network, plan.shifts, delays, evaluation_seconds, workers)
    status = "optimal" if plan.is_optimal else "within_gap" if options and plan.gap <= options.gap else "feasible"
    return Solution(plan.shifts, status, plan.unchanged, plan.objective), Budgeted(
        budget_minutes=stage.budget,
        recourse="lp_relaxed" if options else "fixed_routes",
        bound=plan.bound,
        gap_percent=100 * plan.gap,
        iterations=plan.iterations,
        cuts=plan.cuts,
        seconds=took,
        rerouted_evaluation=rerouted,
    )
