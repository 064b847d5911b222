"""Solving the mean-delay or the two-stage model, and judging its shifts with aircraft re-routed."""

import logging
import time
from dataclasses import dataclass
from typing import Literal

from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.evaluation import Delays
from knockon.pipelines.planning.feasibility import require_feasible
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.retiming.problem import Problem, Solution
from knockon.pipelines.planning.retiming.result import Budgeted
from knockon.pipelines.planning.two_stage.first_stage import Costs, FirstStage, budget_of, budget_violations
from knockon.pipelines.planning.two_stage.lshaped import LShapedOptions, ShiftPlan, mean_delay, two_stage
from knockon.pipelines.planning.two_stage.rerouted_evaluation import compare_rerouted
from knockon.pipelines.planning.two_stage.worker_pool import WorkerPool

log = logging.getLogger(__name__)

BUDGETED_METHODS = ("mean", "two-stage")


@dataclass(frozen=True)
class BudgetOptions:
    """What both methods take. The fields are keywords of `knockon.retime`, and the costs' defaults are the paper's."""

    budget: float = 0.5
    shift_cost: float = Costs.shift
    delay_cost: float = Costs.delay
    evaluation_limit: float = 600
    one_fleet: bool = False
    workers: int | None = None
    scheduler: str | None = None


@dataclass(frozen=True)
class TwoStageOptions:
    """What the two-stage method takes besides. The fields are keywords of `knockon.retime`, so `gap` is in percent."""

    risk_aversion: float = Costs.risk_aversion
    risk_target: float = Costs.risk_target
    cuts: Literal["multi", "single"] = "multi"
    columns: Literal["first", "best", "all", "enumerate"] = "best"
    caching: bool = True
    gap: float = 0.01
    iterations: int = 1000

    def for_search(self) -> LShapedOptions:
        return LShapedOptions(self.cuts == "multi", self.columns, self.caching, self.gap / 100, self.iterations)


def solve_with_budget(
    problem: Problem,
    delays: Delays,
    options: BudgetOptions,
    staged: TwoStageOptions | None,
    seconds: float,
    workers: WorkerPool,
) -> tuple[Solution, Budgeted]:
    """Solve the two-stage model, or the mean-delay one if `staged` is None."""

    def report(plan: ShiftPlan) -> None:
        log.info(f"iteration {plan.iterations}: cost {plan.objective:,.1f}, bound {plan.bound:,.1f}")

    old, began = problem.schedule, time.monotonic()
    risk = staged or TwoStageOptions()
    costs = Costs(options.shift_cost, options.delay_cost, risk.risk_aversion, risk.risk_target)
    stage = FirstStage(problem, budget_of(delays.training, options.budget), costs)
    network = build_network(old, RoutingRules("tails", is_one_fleet=options.one_fleet, tails=problem.limits.tails))
    if staged:
        search = staged.for_search()
        plan = two_stage(stage, network, delays.training, seconds, search, workers, report)
        status = "within_gap" if plan.gap <= search.gap else "feasible"
    else:
        plan, status = mean_delay(stage, delays.training, seconds), "feasible"
    took = time.monotonic() - began
    require_feasible(budget_violations(old, old.shifted(plan.shifts), stage.budget))
    rerouted = None
    if options.evaluation_limit:
        log.info(f"Re-routing {len(delays.testing):,} scenarios, before and after.")
        rerouted = compare_rerouted(network, plan.shifts, delays, options.evaluation_limit, workers)
    solution = Solution(plan.shifts, "optimal" if plan.is_optimal else status, plan.unchanged, plan.objective)
    return solution, Budgeted(
        budget_minutes=stage.budget,
        recourse="lp_relaxed" if staged else "fixed_routes",
        bound=plan.bound,
        gap_percent=100 * plan.gap,
        iterations=plan.iterations,
        cuts=plan.cuts,
        seconds=took,
        rerouted_evaluation=rerouted,
    )
