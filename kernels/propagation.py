"""The simultaneous delays model: a flight waits for the latest of its resources, then adds its own root delay."""

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints, Mask


def propagate(
    root: Floats,
    source: Ints,
    target: Ints,
    slack: Floats,
    is_overnight: Mask,
    days: int = 1,
) -> Floats:
    """Give propagated minutes by scenario and flight, on the last of `days` days that all have the same root delays.

    Each connection comes after all that lead to its source on the same day. Overnight ones come first, and carry the
    delay of the day before. Counting days keeps the result finite where a cycle has less slack than delay.
    """
    if not len(source) == len(target) == len(slack) == len(is_overnight):
        raise ValueError("the connections' arrays differ in length")
    if len(source) and not 0 <= min(source.min(), target.min()) <= max(source.max(), target.max()) < root.shape[1]:
        raise ValueError("a connection names a flight that has no column")
    floats = (np.ascontiguousarray(it, np.float64) for it in (root, slack))
    return _propagate(*floats, source, target, is_overnight, days)


@njit(cache=True, nogil=True)
def _propagate(
    root: Floats,
    slack: Floats,
    source: Ints,
    target: Ints,
    is_overnight: Mask,
    days: int,
) -> Floats:
    propagated = np.zeros(root.shape)
    yesterday = np.zeros(root.shape[1])
    for scenario in range(root.shape[0]):
        today = propagated[scenario]
        for day in range(days):
            for flight in range(len(today)):
                yesterday[flight], today[flight] = today[flight], 0.0
            for arc in range(len(source)):
                if is_overnight[arc] and day == 0:
                    continue
                inherited = yesterday[source[arc]] if is_overnight[arc] else today[source[arc]]
                today[target[arc]] = max(today[target[arc]], inherited + root[scenario, source[arc]] - slack[arc])
    return propagated


def savings_by_move(
    root: Floats,
    source: Ints,
    target: Ints,
    slack: Ints,
    weights: Floats,
    moved: Ints,
    minutes: Ints,
) -> Floats:
    """Give what each move saves in the mean, given those before it, by move and by column of `weights`.

    Flights are numbered so that a source precedes its target. `root` is by flight and scenario, and `weights` by
    flight. A row of `moved` has the flights that one move shifts by its `minutes`.
    """
    inward, outward, flights = np.argsort(target), np.argsort(source), np.arange(len(root) + 1)
    into, out_of = np.searchsorted(target[inward], flights), np.searchsorted(source[outward], flights)
    arrays = np.ascontiguousarray(root), into, source[inward], slack[inward], out_of, target[outward]
    return _savings_by_move(*arrays, np.ascontiguousarray(weights), np.ascontiguousarray(moved), minutes)


@njit(cache=True, nogil=True)
def _savings_by_move(
    root: Floats, into: Ints, source: Ints, slack: Ints,
    out_of: Ints, target: Ints, weights: Floats, moved: Ints,
    minutes: Ints,
) -> Floats:  # fmt: skip
    """Only the flights that a move reaches are worked out again. Move -1 works out the schedule as it stands."""
    size, scenarios = root.shape
    late, shift, is_stale = np.zeros(root.shape), np.zeros(size), np.ones(size, np.bool_)
    savings = np.zeros((len(moved), weights.shape[1]))
    for move in range(-1, len(moved)):
        for copy in range(moved.shape[1] if move >= 0 else 0):
            flight = moved[move, copy]
            shift[flight], is_stale[flight] = minutes[move], True
            for arc in range(out_of[flight], out_of[flight + 1]):
                is_stale[target[arc]] = True
        for flight in range(size):
            if not is_stale[flight]:
                continue
            is_stale[flight], saved = False, 0.0
            for s in range(scenarios):
                inherited = 0.0
                for arc in range(into[flight], into[flight + 1]):
                    other = source[arc]
                    inherited = max(
                        inherited, late[other, s] + root[other, s] + shift[other] - shift[flight] - slack[arc]
                    )
                if inherited != late[flight, s]:
                    for arc in range(out_of[flight], out_of[flight + 1]):
                        is_stale[target[arc]] = True
                saved, late[flight, s] = saved + late[flight, s] - inherited, inherited
            for column in range(weights.shape[1] if move >= 0 else 0):
                savings[move, column] += weights[flight, column] * saved / scenarios
    return savings
