"""From a method's shifts to a checked plan, and what it is worth."""

from knockon.pipelines.planning.checks import require, retiming_violations
from knockon.pipelines.planning.evaluation import BeforeAfter, Delays, compare, simulate
from knockon.pipelines.planning.retiming.methods import list_changes
from knockon.pipelines.planning.retiming.problem import Problem, Solution
from knockon.pipelines.planning.retiming.result import Budgeted, Retiming
from knockon.pipelines.planning.schedule import slack
from knockon.pipelines.planning.writing import schedule_table


def judge_retiming(
    problem: Problem, method: str, solution: Solution, delays: Delays, budgeted: Budgeted | None = None
) -> Retiming:
    old, links = problem.schedule, problem.connections
    new = old.shifted(solution.shifts)
    require(retiming_violations(old, new, links, problem.limits))
    changes = list_changes(old, new)
    return Retiming(
        method=method,
        status=solution.status,
        file=None,
        flights=len(old),
        flights_moved=changes.height,
        minutes_moved=int(abs(solution.shifts).sum()),
        too_tight=BeforeAfter(*(int((slack(side, links) < 0).sum()) for side in (old, new))),
        objective=BeforeAfter(solution.objective_before, solution.objective_after),
        evaluation=delays.labelled(
            compare(*(simulate(side, links, delays.testing).sum(axis=1) for side in (old, new)))
        ),
        changes=changes,
        budgeted=budgeted,
        schedule=schedule_table(new),
    )
