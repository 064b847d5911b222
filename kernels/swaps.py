"""Tail swaps: two aircraft on the ground at one airport exchange the rest of their days."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
NONE = -1


@njit(cache=True, nogil=True)
def sweep(
    order: Ints, first_arc: Ints, source: Ints, slack: Floats, target: Ints, delays: Floats, onward: Ints,
    trials: Ints, allowance: Floats,
) -> None:  # fmt: skip
    """Swap in each arc of `trials` that adds less than its `allowance` to the minutes of all scenarios.

    `onward` is the arc that leaves each flight, or NONE, and is changed in place. `delays` are by flight and scenario.
    """
    before, late, carried = np.full(len(order), NONE), np.zeros(delays.shape), np.zeros(delays.shape[1])
    for flight in order:
        if onward[flight] != NONE:
            before[target[onward[flight]]] = flight
            _follow(onward[flight], source, slack, target, delays, onward, late, carried, True)
    for trial, arc in enumerate(trials):
        one, other = source[arc], before[target[arc]]
        if one == other or (other == NONE and onward[one] == NONE):
            continue
        dropped = NONE if onward[one] == NONE else target[onward[one]]
        partner = NONE
        if other != NONE and dropped != NONE:
            partner = first_arc[dropped] + np.searchsorted(source[first_arc[dropped] : first_arc[dropped + 1]], other)
            if partner == first_arc[dropped + 1] or source[partner] != other:
                continue
        for is_taken in (False, True):
            change = _follow(arc, source, slack, target, delays, onward, late, carried, is_taken)
            if partner != NONE:
                change += _follow(partner, source, slack, target, delays, onward, late, carried, is_taken)
            elif dropped != NONE:
                carried[:] = 0.0
                change += _carry(dropped, slack, target, delays, onward, late, carried, is_taken)
            if is_taken:
                onward[one], before[target[arc]] = arc, one
                if other != NONE:
                    onward[other] = partner
                if dropped != NONE:
                    before[dropped] = other
            elif change >= allowance[trial]:
                break


@njit(cache=True, nogil=True)
def _follow(
    arc: int, source: Ints, slack: Floats, target: Ints, delays: Floats, onward: Ints, late: Floats, carried: Floats,
    is_taken: bool,
) -> float:  # fmt: skip
    for s in range(len(carried)):
        carried[s] = max(0.0, late[source[arc], s] + delays[source[arc], s] - slack[arc])
    return _carry(target[arc], slack, target, delays, onward, late, carried, is_taken)


@njit(cache=True, nogil=True)
def _carry(
    flight: int,
    slack: Floats,
    target: Ints,
    delays: Floats,
    onward: Ints,
    late: Floats,
    carried: Floats,
    is_taken: bool,
) -> float:
    """The change in minutes from `flight` to its route's end, if it inherits `carried`."""
    change = 0.0
    while True:
        for s in range(len(carried)):
            change += carried[s] - late[flight, s]
        if is_taken:
            late[flight] = carried
        arc = onward[flight]
        if arc == NONE:
            return change
        for s in range(len(carried)):
            carried[s] = max(0.0, carried[s] + delays[flight, s] - slack[arc])
        flight = target[arc]
