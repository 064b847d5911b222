"""The options and reports that `retime` has for its mean and two-stage methods."""

import contextlib
import time
from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from knockon.pipelines.planning import FirstStage, Floats, Options, Plan, Solution, Workers


class Picks(StrEnum):
    HUB = "hub"
    RUSH = "rush"
    ALL = "all"


class Distributions(StrEnum):
    LOGNORMAL = "lognormal"
    EXPONENTIAL = "exponential"
    TRUNCATED_NORMAL = "truncated-normal"


class CutKinds(StrEnum):
    MULTI = "multi"
    SINGLE = "single"


class Strategies(StrEnum):
    FIRST = "first"
    BEST = "best"
    ALL = "all"
    ENUMERATE = "enumerate"


def _drawn(text: str, **options: Any) -> Any:
    return Option(help=text, rich_help_panel="Drawn delays", **options)


def _budgeted(text: str, metavar: str, most: float | None = 1e6) -> Any:
    return Option(min=0, max=most, metavar=metavar, help=text, rich_help_panel="Mean and two-stage")


def _staged(text: str, *names: str, **options: Any) -> Any:
    return Option(*names, help=text, rich_help_panel="Two-stage", **options)


OF_DRAWS = ["distribution", "delay_mean", "delay_sd", "draws", "test_draws", "seed"]
Draw = Annotated[Picks | None, _drawn("In place of --delays, draw delays for these flights.")]
Distribution = Annotated[Distributions, _drawn("Of each picked flight's delay.")]
DelayMean = Annotated[float, _drawn("Its mean.", max=1440, metavar="MINUTES")]
DelaySd = Annotated[float, _drawn("Its standard deviation, unless exponential.", max=1440, metavar="MINUTES")]
Draws = Annotated[int, _drawn("Scenarios to plan for.", min=1, max=10_000, metavar="N")]
TestDraws = Annotated[int, _drawn("Separate scenarios to evaluate on.", min=1, max=10_000, metavar="N")]
Seed = Annotated[int, _drawn("For the draws.", min=0, metavar="N")]

OF_BUDGETS = ["budget", "shift_cost", "delay_cost", "evaluation_limit", "workers", "scheduler"]
Budget = Annotated[float, _budgeted("All shifts together, as a part of a scenario's mean primary delay.", "FRACTION")]
ShiftCost = Annotated[float, _budgeted("Of a minute of shift.", "COST")]
DelayCost = Annotated[float, _budgeted("Of a minute of propagated delay beyond the shift.", "COST")]
EvaluationLimit = Annotated[float, _budgeted("For re-routing the test scenarios; 0 skips that.", "SECONDS", None)]

OF_TWO_STAGE = ["risk_aversion", "risk_target", "cuts", "columns", "caching", "gap", "iterations"]
RiskAversion = Annotated[float, _staged("Weight of a scenario's cost over the target.", min=0, max=1e3, metavar="λ")]
RiskTarget = Annotated[float, _staged("The cost over which a scenario is a risk.", min=0, metavar="COST")]
Cuts = Annotated[CutKinds, _staged("A cut for each scenario, or one for all.")]
Columns = Annotated[Strategies, _staged("Which improving routes are added, or all routes at the start.")]
Caching = Annotated[bool, _staged("Keep routes between iterations.", "--caching/--no-caching")]
Gap = Annotated[float, _staged("Stop this near the bound.", min=0, max=100, metavar="PERCENT")]
Iterations = Annotated[int, _staged("Stop after this many.", min=1, metavar="N")]


@contextlib.contextmanager
def workers_on(workers: int | None, scheduler: str | None) -> Iterator["Workers"]:
    from knockon.flows.cluster import Cluster
    from knockon.pipelines.planning import SERIAL, Workers

    with Cluster(workers, scheduler) as cluster:
        # One worker would only add its start-up and its traffic.
        yield SERIAL if workers == 1 else Workers(cluster, max(1, sum(cluster.client().nthreads().values())))


def plan_and_evaluate(
    stage: "FirstStage",
    options: "Options | None",
    delays: tuple["Floats", "Floats"],
    seconds: tuple[float, float],
    workers: "Workers",
) -> tuple["Solution", dict[str, Any]]:
    """The mean-delay model if there are no `options`. Delays and seconds are for training, then for testing."""
    from knockon.flows.progress import stderr
    from knockon.pipelines.planning import (
        Solution,
        budget_violations,
        compare_rerouted,
        connect,
        mean_delay,
        require,
        two_stage,
    )

    def report(plan: "Plan") -> None:
        stderr.print(f"iteration {plan.iterations}: cost {plan.objective:,.1f}, bound {plan.bound:,.1f}")

    old, began = stage.problem.schedule, time.monotonic()
    network = connect(old, "tails")
    if options:
        plan = two_stage(stage, network, delays[0], seconds[0], options, workers, report)
    else:
        plan = mean_delay(stage, delays[0], seconds[0])
    took = time.monotonic() - began
    require(budget_violations(old, old.shifted(plan.shifts), stage.budget))
    rerouted = None
    if seconds[1]:
        stderr.print(f"Re-routing {len(delays[1]):,} scenarios, before and after.")
        rerouted = compare_rerouted(network, plan.shifts, delays[1], seconds[1], workers)
    status = "optimal" if plan.is_optimal else "within_gap" if options and plan.gap <= options.gap else "feasible"
    return Solution(plan.shifts, status, plan.unchanged, plan.objective), {
        "budget_minutes": stage.budget,
        "recourse": "lp_relaxed" if options else "fixed_routes",
        "bound": plan.bound,
        "gap_percent": 100 * plan.gap,
        "iterations": plan.iterations,
        "cuts": plan.cuts,
        "seconds": took,
        "rerouted_evaluation": rerouted,
    }


def print_bound(result: dict[str, Any]) -> None:
    from knockon.flows.display import say

    say(
        f"With a budget of {result['budget_minutes']:,} minutes the cost is {result['objective']['after']:,.1f} and "
        f"the bound {result['bound']:,.1f}, a gap of {result['gap_percent']:.2f}%."
    )
    if result["recourse"] == "lp_relaxed":
        say(
            "These are for the LP-relaxed recourse, which may split an aircraft among routes. Whole ones can cost more."
        )
    say()


def print_proof(rerouted: dict[str, Any]) -> None:
    from knockon.flows.display import say

    before, after, count = rerouted["before"], rerouted["after"], rerouted["scenarios"]
    if before["proved"] == after["proved"] == count:
        say("Every scenario's routes are proved optimal.")
    else:
        say(
            f"Routes are proved optimal in {before['proved']:,} scenarios before and {after['proved']:,} after. The "
            f"true means may be as low as {before['mean_bound']:,.1f} and {after['mean_bound']:,.1f}, so the saving "
            "is uncertain too; a longer --evaluation-limit may settle it."
        )
    say()
