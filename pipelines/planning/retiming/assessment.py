"""From a method's shifts to a checked plan, and what it is worth."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.propagation import savings_by_move
from knockon.pipelines.planning.connections import slack
from knockon.pipelines.planning.evaluation import BeforeAfter, Delays, compare, simulate, unrolled_connections
from knockon.pipelines.planning.extract.recent_days import RecentDays
from knockon.pipelines.planning.feasibility import require_feasible
from knockon.pipelines.planning.handover.change_sheet import retiming_sheet
from knockon.pipelines.planning.handover.savings import Comparison, Prices, days_in, weights_of
from knockon.pipelines.planning.retiming.changed_turns import changed_turns, reasons, turns_before
from knockon.pipelines.planning.retiming.limit_checks import retiming_violations
from knockon.pipelines.planning.retiming.problem import Problem, Solution
from knockon.pipelines.planning.retiming.replaying import PlanReplay
from knockon.pipelines.planning.retiming.result import Budgeted, MoveLimit, Retiming
from knockon.pipelines.planning.retiming.side_effects import side_effects
from knockon.pipelines.schedules import schedule_table


def assess_retiming(
    problem: Problem,
    method: str,
    solution: Solution,
    delays: Delays,
    prices: Prices,
    budgeted: Budgeted | None = None,
    recent: RecentDays | None = None,
    replay: PlanReplay | None = None,
) -> tuple[Retiming, Comparison]:
    """Check a method's shifts against every limit, and simulate them beside the old times."""
    old, links, limits = problem.schedule, problem.connections, problem.limits
    new = old.shifted(solution.shifts)
    require_feasible(retiming_violations(old, new, links, limits))
    before, after = (simulate(side, links, delays.testing) for side in (old, new))
    comparison = Comparison(old, new, limits.zones, before.mean(axis=0), after.mean(axis=0), prices)
    turns = turns_before(comparison, recent)
    remarks = reasons(turns)
    if replay:
        minutes = pl.Series(replay.by_flight)
        remarks = remarks.with_columns(
            replayed_saving_minutes=minutes.round(3),
            replayed_saving_dollars=(minutes * prices.aircraft_minute).round(2),
        )
    changes = retiming_sheet(comparison, _savings(problem, solution.shifts, delays.testing), remarks)
    return Retiming(
        method=method,
        status=solution.status,
        file=None,
        flights=len(old),
        flights_moved=changes.height,
        minutes_moved=int(abs(solution.shifts).sum()),
        too_tight=BeforeAfter(*(int((slack(side, links) < 0).sum()) for side in (old, new))),
        objective=BeforeAfter(solution.objective_before, solution.objective_after),
        evaluation=delays.compare(before.sum(axis=1), after.sum(axis=1)),
        worth=comparison.worth(),
        side_effects=side_effects(old, new, limits),
        move_limit=None if limits.max_moves is None else _move_limit(problem, limits.max_moves, solution, delays),
        changes=changes,
        budgeted=budgeted,
        schedule=schedule_table(new),
        days=days_in(old),
        replay=replay,
        turns=changed_turns(turns) if recent else None,
    ), comparison


def _move_limit(problem: Problem, limit: int, solution: Solution, delays: Delays) -> MoveLimit:
    """Simulate the plans for other numbers of moves beside this one, and give its gap to the bound."""
    plans = {int(np.count_nonzero(shifts)): shifts for shifts in [*solution.curve, solution.shifts]}

    def totals(shifts: Ints) -> Floats:
        return simulate(problem.schedule.shifted(shifts), problem.connections, delays.testing).sum(axis=1)

    unmoved, rows = totals(0 * solution.shifts), []
    for moved, shifts in sorted(plans.items()):
        saving = compare(unmoved, totals(shifts))
        figures = {"saving_minutes": saving.saving_minutes, "saving_percent": saving.saving_percent}
        rows.append({"flights_moved": moved, **figures, "is_this_plan": shifts is solution.shifts})
    gap = None
    if solution.bound is not None:
        best_saving = solution.objective_before - solution.bound
        gap = 100 * (solution.objective_after - solution.bound) / (best_saving or 1)
    curve = pl.DataFrame(rows, schema_overrides={"saving_percent": pl.Float64})
    return MoveLimit(limit, gap, curve, problem.limits.counts_recurring)


def _savings(problem: Problem, shifts: Ints, delays: Floats) -> Floats:
    """Share out the mean saving, by flight and by the columns of `weights_of`.

    Moves on one aircraft depend on each other. Each gets the mean of what it adds when they are made from first to last
    and from last to first, so the parts sum to the whole.
    """
    schedule, size = problem.schedule, len(shifts)
    source, target, slacks, days = unrolled_connections(schedule, problem.connections)
    by_time = np.argsort(schedule["departure"], kind="stable")
    # The kernel's nodes are the days' flights in order of time, and only the last day counts.
    place = np.argsort(by_time)
    source, target = (place[ends % size] + ends // size * size for ends in (source, target))
    weights = np.pad(weights_of(schedule)[by_time], ((size * (days - 1), 0), (0, 0)))
    root, moved = np.tile(delays[:, by_time], days).T, by_time[shifts[by_time] != 0]
    savings = np.zeros((size, weights.shape[1]))
    for flights in (moved, moved[::-1]):
        nodes = place[flights, None] + size * np.arange(days)
        savings[flights] += savings_by_move(root, source, target, slacks, weights, nodes, shifts[flights]) / 2
    return savings
