"""Pricing aircraft routes by label setting on an acyclic connection graph.

A label is a route so far: its reduced cost, and the delay propagated to its last flight in each scenario.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints

NO_CAP = 2**62


class Graph(NamedTuple):
    """The arcs into flight f are `first_arc[f]` to `first_arc[f + 1]`. In `order`, a source precedes its target."""

    order: Ints
    first_arc: Ints
    source: Ints
    slack: Floats


class Priced(NamedTuple):
    routes: list[tuple[int, ...]]
    costs: Floats
    # No route costs less. Unless the search was cut short, it is the least cost or `below`, whichever is lower.
    minimum: float
    is_exact: bool


def price(
    graph: Graph,
    delays: Floats,
    weights: Floats,
    duals: Floats,
    start_cost: Floats,
    end_cost: Floats,
    *,
    below: float = 0.0,
    count: int = NO_CAP,
    first: bool = False,
    dominance: bool = True,
    label_cap: int = NO_CAP,
    averaged: bool = False,
) -> Priced:
    """Find the best `count` undominated routes that cost less than `below`, or with `first` the first to be found.

    A route costs its start and end, which are infinite where barred, plus for each flight f the sum over scenarios s
    of weights[s, f] * propagated[s, f], less duals[f]. Without `dominance` every route under `below` is listed.
    `label_cap` is for each flight. `averaged` is Dunbar's local approach: a label keeps only its mean delay.
    """
    size = len(graph.order)
    if delays.shape != weights.shape or {delays.shape[1], len(duals), len(start_cost), len(end_cost)} != {size}:
        raise ValueError("the arrays differ in their flights or scenarios")
    if len(graph.slack) != len(graph.source) or (weights < 0).any():
        raise ValueError("each arc needs a slack, and no weight may be negative")
    # A scenario without weight would only keep labels from dominating.
    active = weights.any(axis=1) | averaged
    arrays = (delays[active].T, weights[active].T, duals, start_cost, end_cost, graph.slack)
    flight, parent, total, floor = _labels(
        *graph[:3],
        *(np.ascontiguousarray(it, np.float64) for it in arrays),
        float(below),
        count if first else NO_CAP,
        dominance,
        label_cap,
        averaged,
    )
    found = np.flatnonzero(total < below)
    minimum = float(total.min(initial=below))
    chosen = found[:count] if first else found[np.argsort(total[found], kind="stable")[:count]]
    routes = []
    for label in chosen:
        route = []
        while label >= 0:
            route.append(int(flight[label]))
            label = parent[label]
        routes.append(tuple(reversed(route)))
    return Priced(routes, total[chosen], min(minimum, floor), floor == np.inf)


@njit(cache=True, nogil=True)
def propagate_along(flights: Ints, slack: Floats, delays: Floats, averaged: bool) -> Floats:
    """Give propagated minutes by place on one route and scenario. `slack[k]` is that of the turn after place k."""
    propagated = np.zeros((len(flights), len(delays)))
    for place in range(1, len(flights)):
        _extend(propagated[place - 1], delays[:, flights[place - 1]], slack[place - 1], averaged, propagated[place])
    return propagated


@njit(cache=True, nogil=True, inline="always")
def _extend(inherited: Floats, primary: Floats, slack: float, averaged: bool, out: Floats) -> None:
    for s in range(len(out)):
        out[s] = max(0.0, inherited[s] + primary[s] - slack)
    if averaged:
        out[:] = out.mean()


@njit(cache=True, nogil=True)
def _look_ahead(
    order: Ints, first_arc: Ints, source: Ints, delays: Floats, weights: Floats, duals: Floats, end_cost: Floats,
    slack: Floats, averaged: bool,
) -> tuple[Floats, Floats]:  # fmt: skip
    """Find, after each flight, the least that the rest of a route can cost and the most that a minute more can add."""
    rest, reach = end_cost.copy(), np.zeros(delays.shape)
    nothing, passed = np.zeros(delays.shape[1]), np.zeros(delays.shape[1])
    for j in order[::-1]:
        if rest[j] == np.inf:
            continue
        for arc in range(first_arc[j], first_arc[j + 1]):
            i, cost = source[arc], rest[j] - duals[j]
            _extend(nothing, delays[i], slack[arc], averaged, passed)
            for s in range(len(passed)):
                cost += weights[j, s] * passed[s]
                reach[i, s] = max(reach[i, s], weights[j, s] + reach[j, s])
            rest[i] = min(rest[i], cost)
    return rest, reach


@njit(cache=True, nogil=True)
def _labels(
    order: Ints, first_arc: Ints, source: Ints, delays: Floats, weights: Floats, duals: Floats, start_cost: Floats,
    end_cost: Floats, slack: Floats, below: float, enough: int, dominance: bool, cap: int, averaged: bool,
) -> tuple[Ints, Ints, Floats, float]:  # fmt: skip
    """Set the labels. Gives each one's flight, parent and cost if it ends there, and a bound on routes cut short."""
    size, scenarios = delays.shape
    rest, reach = _look_ahead(order, first_arc, source, delays, weights, duals, end_cost, slack, averaged)
    flight, parent, cost = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    late = np.zeros((0, scenarios))
    begin, end = np.zeros(size, np.int64), np.zeros(size, np.int64)
    used, found, floor = 0, 0, np.inf
    for j in order:
        if rest[j] == np.inf:
            continue
        room = 1
        for i in source[first_arc[j] : first_arc[j + 1]]:
            room += end[i] - begin[i]
        new_parent, new_cost, new_late = np.full(room, -1), np.empty(room), np.empty((room, scenarios))
        new_cost[0], new_late[0] = start_cost[j] - duals[j], 0.0
        made = 1 if new_cost[0] + rest[j] < below else 0
        for arc in range(first_arc[j], first_arc[j + 1]):
            i = source[arc]
            for label in range(begin[i], end[i]):
                value = cost[label] - duals[j]
                if value + rest[j] >= below:
                    break
                _extend(late[label], delays[i], slack[arc], averaged, new_late[made])
                for s in range(scenarios):
                    value += weights[j, s] * new_late[made, s]
                if value + rest[j] < below:
                    new_parent[made], new_cost[made] = label, value
                    made += 1
        if used + min(made, cap) > len(cost):
            more = used + min(made, cap)
            flight, parent = np.append(flight, np.zeros(more, np.int64)), np.append(parent, np.zeros(more, np.int64))
            cost, late = np.append(cost, np.zeros(more)), np.vstack((late, np.zeros((more, scenarios))))
        begin[j] = used
        for new in np.argsort(new_cost[:made]):
            if found >= enough or used - begin[j] >= cap:
                floor = min(floor, new_cost[new] + rest[j])
                break
            if dominance and _is_dominated(new_cost[new], new_late[new], cost, late, begin[j], used, reach[j]):
                continue
            flight[used], parent[used], cost[used], late[used] = j, new_parent[new], new_cost[new], new_late[new]
            found += cost[used] + end_cost[j] < below
            used += 1
        end[j] = used
    return flight[:used], parent[:used], cost[:used] + end_cost[flight[:used]], floor


@njit(cache=True, nogil=True)
def _is_dominated(value: float, own: Floats, cost: Floats, late: Floats, begin: int, end: int, reach: Floats) -> bool:
    """Yan and Kung's Definition 1, widened: a later label still dominates if its lead covers all that this can cost."""
    for other in range(begin, end):
        lead = value - cost[other]
        for s in range(len(own)):
            lead -= reach[s] * max(0.0, late[other, s] - own[s])
            if lead < 0:
                break
        if lead >= 0:
            return True
    return False
