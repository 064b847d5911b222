"""Choosing which flights to move, when only so many may."""

import time
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import bmat, coo_array, diags_array, eye_array

from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.planning.retiming.linear_program import ZERO, Program
from knockon.pipelines.planning.retiming.min_cut import PriceFrontier
from knockon.pipelines.planning.retiming.problem import Problem

# A cut's edges grow with the square of the steps in a window, so past this many the search takes longer steps.
_MOST_EDGES = 4_000_000
# The other limits to show beside the plan's own, as multiples of it.
_CURVE = (0.25, 0.5, 2, 4)
# A judgement of how long a proof is worth waiting for, in nodes of branch and bound.
_MOST_NODES = 20_000


class MoveChoice(NamedTuple):
    """`curve` has the shifts of plans for other limits. `bound` is 0 if none is known."""

    shifts: Ints
    value: float
    bound: float
    curve: tuple[Ints, ...]


def choose_moves(problem: Problem, program: Program, deadline: float) -> MoveChoice:
    """Choose by minimum cuts, for a `program` that has no times but the flights' shifts."""
    place, step = problem.shift_index, problem.limits.step
    limit = len(place) if problem.limits.max_moves is None else problem.limits.max_moves
    earlier, later, sizes = _by_shift(problem)
    merged = program.merged(place)
    pairs, span = merged.terms.n_unique(["a", "b"]), int((earlier + later).max())
    step *= max(1, int(np.ceil(span / step / np.sqrt(_MOST_EDGES / max(pairs, 1)))))
    frontier = PriceFrontier(merged.in_steps(step, len(sizes)), -(earlier // step), later // step, sizes, deadline)
    best = frontier.best(limit)
    curve: tuple[Ints, ...] = ()
    if problem.limits.max_moves is not None:
        others = [frontier.around(round(limit * part), round(limit * part / 5))[0] for part in _CURVE]
        curve = tuple(step * point.times[place] for point in [*others, frontier.around(len(place))[0]])
    bound = frontier.bound(limit) if step == problem.limits.step else 0.0
    return MoveChoice(step * best.times[place], best.value, max(bound, 0.0), curve)


def prove_moves(problem: Problem, program: Program, deadline: float) -> Mask | None:
    """Find the flights that an optimal plan moves by an integer program, or None if it was not solved.

    The columns are the times, whether each shift moves, and each term's excess.
    """
    earlier, later, sizes = _by_shift(problem)
    shifts, step = len(sizes), problem.limits.step
    program = program.merged(problem.shift_index)
    a, b, offset, weight = (column.to_numpy() for column in program.terms)
    times, rows = len(program.start), np.arange(len(a))
    unit = np.where(np.arange(times) < shifts, step, 1.0)
    entries = (
        np.repeat([1.0, -1.0], len(a)),
        (np.tile(rows, 2), np.where((ends := np.append(a, b)) == ZERO, times, ends)),
    )
    differences = coo_array(entries, (len(a), times + 1)).tocsr()[:, :times] @ diags_array(unit)
    own = step * eye_array(shifts, times)
    matrix = bmat(
        [
            [differences, None, -eye_array(len(a))],
            [own, diags_array(-later.astype(float)), None],
            [-own, diags_array(-earlier.astype(float)), None],
            [None, coo_array(sizes[None]), None],
        ]
    )
    limits = np.concatenate([-offset, np.zeros(2 * shifts), [problem.limits.max_moves or 0]])
    is_hard = np.isinf(weight)
    found = milp(
        np.concatenate([program.cost * unit, np.zeros(shifts), np.where(is_hard, 0, weight)]),
        constraints=LinearConstraint(matrix, -np.inf, limits),
        integrality=np.concatenate([np.arange(times) < shifts, np.ones(shifts), np.zeros(len(a))]),
        bounds=(
            np.concatenate([np.full(times, -np.inf), np.zeros(shifts + len(a))]),
            np.concatenate([np.full(times, np.inf), np.ones(shifts), np.where(is_hard, 0, np.inf)]),
        ),
        options={"time_limit": max(0.0, deadline - time.monotonic()), "mip_rel_gap": 0, "node_limit": _MOST_NODES},
    )
    return (abs(found.x[:shifts]) > 0.5)[problem.shift_index] if found.status == 0 else None


def _by_shift(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """Give, for each shift, the narrowest windows of its flights, and the moves that it counts as."""
    sizes = np.bincount(problem.shift_index)
    narrowest = np.full((2, len(sizes)), np.iinfo(np.int64).max)
    for side, window in zip(narrowest, problem.windows, strict=True):
        np.minimum.at(side, problem.shift_index, window)
    return narrowest[0], narrowest[1], np.ones_like(sizes) if problem.limits.counts_recurring else sizes
