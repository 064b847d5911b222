"""Tail swaps: two aircraft on the ground at one airport exchange the rest of their days."""

from typing import NamedTuple

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints, Mask

NONE = -1


class TailAssignment(NamedTuple):
    """Which aircraft flies what, if some aircraft `is_restricted`. `owner` is by flight, and is changed in place.

    An aircraft's route must start in its `home` row, and suit one of the groups from `first_group` up to `last_group`.
    The other arrays are by group, with NONE for a flight at which the group may not start or end.
    """

    is_restricted: bool
    owner: Ints
    home: Ints
    first_group: Ints
    last_group: Ints
    start_row: Ints
    end_row: Ints
    may_turn: Mask


@njit(cache=True, nogil=True)
def sweep(
    order: Ints, first_arc: Ints, source: Ints, slack: Floats, target: Ints, delays: Floats, onward: Ints,
    trials: Ints, allowance: Floats, tails: TailAssignment,
) -> None:  # fmt: skip
    """Swap in each arc of `trials` that adds less than its `allowance` to the minutes of all scenarios.

    No swap adds to the broken rules, and aircraft that break some take any swap that adds none.
    `onward` is the arc that leaves each flight, or NONE, and is changed in place. `delays` are by flight and scenario.
    """
    before, late, carried = np.full(len(order), NONE), np.zeros(delays.shape), np.zeros(delays.shape[1])
    faults = np.zeros(len(tails.home), np.int64)
    for flight in order:
        if tails.is_restricted and before[flight] == NONE:
            faults[tails.owner[flight]] = _broken_rules(tails.owner[flight], flight, target, onward, tails)
        if onward[flight] != NONE:
            before[target[onward[flight]]] = flight
            _follow(onward[flight], source, slack, target, delays, onward, late, carried, True)
    for trial, arc in enumerate(trials):
        one, head, other = source[arc], target[arc], before[target[arc]]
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
            if is_taken or (change >= allowance[trial] and not faults[tails.owner[one]] + faults[tails.owner[head]]):
                break
            own_arc, other_arc = onward[one], NONE if other == NONE else onward[other]
            _link(one, arc, head, onward, before)
            _link(other, partner, dropped, onward, before)
            if tails.is_restricted and not _reassign(
                one, head, max(other, dropped), target, onward, before, faults, tails
            ):
                _link(one, own_arc, dropped, onward, before)
                _link(other, other_arc, head, onward, before)
                break


@njit(cache=True, nogil=True)
def _link(inbound: int, arc: int, outbound: int, onward: Ints, before: Ints) -> None:
    if inbound != NONE:
        onward[inbound] = arc
    if outbound != NONE:
        before[outbound] = inbound


@njit(cache=True, nogil=True)
def _reassign(
    one: int, head: int, other: int, target: Ints, onward: Ints, before: Ints, faults: Ints, tails: TailAssignment
) -> bool:
    """Give the new routes through `one` and `other` to the two aircraft, either way round, unless more rules break."""
    first, second = tails.owner[one], tails.owner[head]
    while before[one] != NONE:
        one = before[one]
    while before[other] != NONE:
        other = before[other]
    kept = _broken_rules(first, one, target, onward, tails), _broken_rules(second, other, target, onward, tails)
    crossed = _broken_rules(second, one, target, onward, tails), _broken_rules(first, other, target, onward, tails)
    if min(kept[0] + kept[1], crossed[0] + crossed[1]) > faults[first] + faults[second]:
        return False
    if crossed[0] + crossed[1] < kept[0] + kept[1]:
        first, second, kept = second, first, crossed
    faults[first], faults[second] = kept
    for aircraft, flight in ((first, one), (second, other)):
        tails.owner[flight] = aircraft
        while onward[flight] != NONE:
            flight = target[onward[flight]]
            tails.owner[flight] = aircraft
    return True


@njit(cache=True, nogil=True)
def _broken_rules(aircraft: int, first: int, target: Ints, onward: Ints, tails: TailAssignment) -> int:
    """Count the start, turns and end of a route that are barred to an aircraft, in the best of its groups."""
    fewest = len(onward) + 2
    for group in range(tails.first_group[aircraft], tails.last_group[aircraft]):
        count, flight = int(tails.start_row[group, first] != tails.home[aircraft]), first
        while onward[flight] != NONE:
            count += not tails.may_turn[group, onward[flight]]
            flight = target[onward[flight]]
        fewest = min(fewest, count + (tails.end_row[group, flight] == NONE))
    return fewest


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
    """Give the change in minutes from `flight` to its route's end, if it inherits `carried`."""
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
