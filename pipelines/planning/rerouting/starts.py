"""Plans to start from, for a fleet of one group."""

import time
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from knockon.kernels.swaps import NONE, sweep
from knockon.pipelines.common import KnockonError
from knockon.pipelines.planning.rerouting.network import BARRED, Network, Route
from knockon.pipelines.planning.schedule import Floats, Ints

_SWEEPS = 200
# Minutes of mean delay that a swap may typically add, in the first sweep and in the last.
_HOT, _COLD = 1.0, 0.01


def is_allowed(network: Network, plan: list[Route]) -> bool:
    starts, ends = network.fleet.start_row[0], network.fleet.end_row[0]
    return all(BARRED not in (starts[it.flights[0]], ends[it.flights[-1]]) for it in plan)


def first_plans(network: Network, delays: Floats, deadline: float) -> tuple[list[list[Route]], float]:
    """The original if it is allowed, and the plan that passes least delay to the very next flights.

    That delay is also given: it bounds the mean of any plan.
    """
    plans = [network.original] * is_allowed(network, network.original)
    size, fleet, source, target = len(network), network.fleet, network.graph.source, network.target
    firsts, lasts = (np.flatnonzero(it[0] != BARRED) for it in (fleet.start_row, fleet.end_row))
    costs = sum(np.maximum(0, day[source] - network.graph.slack) for day in delays) / len(delays)
    # A flow: each flight is entered once and left once, so the LP's vertices are plans.
    heads = np.concatenate([target, firsts, 2 * size + fleet.end_row[0, lasts]])
    tails = np.concatenate([size + source, 2 * size + fleet.start_row[0, firsts], size + lasts])
    entries = np.ones(2 * len(heads)), (np.append(heads, tails), np.tile(np.arange(len(heads)), 2))
    matrix = coo_array(entries, (2 * size + len(fleet.upper), len(heads))).tocsr()
    fixed, limits = np.append(np.ones(2 * size, bool), fleet.lower > 0), np.append(np.ones(2 * size), fleet.upper)
    status = 2
    if len(firsts) and len(lasts):
        rows = matrix[~fixed], limits[~fixed], matrix[fixed], limits[fixed]
        options = {"time_limit": max(0.0, deadline - time.monotonic())}
        flow = linprog(np.pad(costs, (0, len(heads) - len(source))), *rows, method="highs-ds", options=options)
        if (status := flow.status) == 0:
            onward, arcs = np.full(size, NONE), np.flatnonzero(flow.x[: len(source)] > 0.5)
            onward[source[arcs]] = arcs
            return [*plans, _routes(network, onward)], float(flow.fun)
    if plans:
        return plans, 0.0
    if status == 2:
        raise KnockonError(
            f"{len(network.tails):,} aircraft cannot fly these flights on routes that start and end at the "
            "maintenance stations. Name more stations."
        )
    raise KnockonError("No routing between the maintenance stations was found in time. Raise --time-limit.")


def anneal(network: Network, plan: list[Route], delays: Floats, deadline: float) -> list[Route]:
    """Swap tails to lower the mean delay, cooling by sweeps or by the clock, whichever is further on."""
    onward, began, rng = np.full(len(network), NONE), time.monotonic(), np.random.default_rng(0)
    for pair in (pair for route in plan for pair in pairwise(route.flights)):
        onward[pair[0]] = network.arcs[pair]
    by_flight, arcs = np.ascontiguousarray(delays.T), len(network.target)
    for number in range(_SWEEPS):
        if (now := time.monotonic()) >= deadline:
            break
        progress = max(number / _SWEEPS, (now - began) / (deadline - began))
        allowance = rng.exponential(len(delays) * _HOT * (_COLD / _HOT) ** progress, arcs)
        sweep(*network.graph, network.target, by_flight, onward, rng.permutation(arcs), allowance)
    return _routes(network, onward)


def _routes(network: Network, onward: Ints) -> list[Route]:
    routes = []
    for first in np.setdiff1d(np.arange(len(network)), network.target[onward[onward != NONE]]):
        flights = [int(first)]
        while onward[flights[-1]] != NONE:
            flights.append(int(network.target[onward[flights[-1]]]))
        routes.append(Route(0, tuple(flights)))
    return routes
