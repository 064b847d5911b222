"""Running a re-timing method: on a schedule's own scenarios, or on a lake's recent days with a replay to judge it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from knockon.flows.cluster import Cluster
from knockon.flows.progress import progress_bar
from knockon.pipelines.lake import LakeView
from knockon.pipelines.planning import (
    BUDGETED_METHODS,
    METHODS,
    SERIAL,
    Budgeted,
    BudgetOptions,
    Comparison,
    CutSchedule,
    Delays,
    Prices,
    Problem,
    RecentDays,
    Retiming,
    Solution,
    TwoStageOptions,
    WorkerPool,
    assess_retiming,
    recurring_constraints,
    replay_plan,
    solve_on_recent_days,
    solve_with_budget,
    trial_for,
)


@dataclass(frozen=True)
class Method:
    """A re-timing method with its options and its time limit."""

    name: str
    seconds: float
    budgeting: BudgetOptions
    staging: TwoStageOptions

    def solve(
        self, problem: Problem, delays: Delays, recent: RecentDays | None = None
    ) -> tuple[Solution, Budgeted | None]:
        """Plan on `recent` days' own routings if there are any. The methods with a budget know only the schedule's."""
        if self.name in BUDGETED_METHODS:
            staged = self.staging if self.name == "two-stage" else None
            with _worker_pool(self.budgeting) as pool:
                return solve_with_budget(problem, delays, self.budgeting, staged, self.seconds, pool)
        if recent is not None:
            with progress_bar("retime", 1) as advance:
                solution = solve_on_recent_days(problem, recent, self.name, self.seconds)
                advance()
            return solution, None
        with progress_bar("retime", len(problem.schedule)) as advance:
            return METHODS[self.name](problem, delays.training, self.seconds, advance), None


@dataclass(frozen=True)
class FromLake:
    """A schedule that was cut from a lake, with the days that led up to it."""

    view: LakeView
    cut: CutSchedule
    recent: RecentDays


def retime_problem(
    problem: Problem, method: Method, delays: Delays, prices: Prices, source: FromLake | None
) -> tuple[Retiming, Comparison]:
    """Solve, check and judge a re-timing. A lake with no test period needs a second plan, made on fewer days."""
    if source is None:
        solution, budgeted = method.solve(problem, delays)
        return assess_retiming(problem, method.name, solution, delays, prices, budgeted)
    view, cut, recent, flights = source.view, source.cut, source.recent, problem.schedule.flights
    problem = replace(problem, also_kept=recurring_constraints(recent, flights))
    trial = trial_for(view, cut, recent)
    if trial and trial.earlier:
        method = replace(method, seconds=method.seconds / 2)
    solution, budgeted = method.solve(problem, delays, recent)
    judged, replay = solution, None
    if trial and trial.earlier:
        in_order = np.arange(len(delays.training)) if delays.calendar is None else delays.calendar
        known = delays.training[in_order[: trial.earlier.legs["flight_date"].n_unique()]]
        quick = replace(method, budgeting=replace(method.budgeting, evaluation_limit=0))
        judged, _ = quick.solve(problem, Delays(known, known), trial.earlier)
    if trial:
        replay = replay_plan(view, cut, flights, trial, solution.shifts, judged, prices.aircraft_minute)
    result, comparison = assess_retiming(problem, method.name, solution, delays, prices, budgeted, recent, replay)
    return replace(result, cut=cut), comparison


@contextlib.contextmanager
def _worker_pool(options: BudgetOptions) -> Iterator[WorkerPool]:
    with Cluster(options.workers, options.scheduler) as cluster:
        if options.workers == 1:
            # One worker would only add its start-up and its traffic.
            yield SERIAL
        else:
            yield WorkerPool(cluster, max(1, sum(cluster.client().nthreads().values())))
