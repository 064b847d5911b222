"""Judging shifts as the authors do: every scenario is re-routed, in whole aircraft, for the least propagated delay."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.planning.evaluation import Delays, Evaluation, Spread
from knockon.pipelines.planning.highs import EITHER_SIMPLEX
from knockon.pipelines.planning.rerouting.aircraft_groups import Route
from knockon.pipelines.planning.rerouting.column_generation import PricingWeights, Relaxation, RouteMaster
from knockon.pipelines.planning.rerouting.network import Network
from knockon.pipelines.planning.two_stage.worker_pool import SERIAL, WorkerPool

_TOLERANCE = 1e-3
# Judgements that affect speed alone: the routes tried at each level of a dive, and the most listed for a proof.
_TRIES = 6
_MOST_WITHIN_GAP = 50_000


class Rerouted(NamedTuple):
    """By scenario: the minutes of the best routes found, and a bound that equals them where they are proved best."""

    minutes: Floats
    bounds: Floats


def compare_rerouted(
    network: Network, shifts: Ints, delays: Delays, seconds: float, workers: WorkerPool = SERIAL
) -> Evaluation:
    """Compare on the test scenarios, with each side's mean bound and its number of scenarios proved optimal."""

    def bounded(spread: Spread, side: Rerouted) -> Spread:
        return replace(spread, mean_bound=float(side.bounds.mean()), proved=int((side.minutes == side.bounds).sum()))

    before, after = (
        reroute_scenarios(network, plan, delays.testing, seconds / 2, workers) for plan in (0 * shifts, shifts)
    )
    comparison = delays.compare(before.minutes, after.minutes)
    return replace(comparison, before=bounded(comparison.before, before), after=bounded(comparison.after, after))


def reroute_scenarios(
    network: Network, shifts: Ints, delays: Floats, seconds: float, workers: WorkerPool = SERIAL
) -> Rerouted:
    """Re-route each scenario, over the unshifted schedule's connections with the slacks that the shifts leave them."""
    shifted = network.with_slack(network.graph.slack + shifts[network.target] - shifts[network.graph.source])
    results = workers.map("evaluate", [partial(_reroute, shifted, it[None]) for it in delays], seconds, share=True)
    return Rerouted(*np.array(results).T)


def _reroute(network: Network, delays: Floats, seconds: float) -> tuple[float, float]:
    """Give one scenario's least minutes and their bound, trying ever dearer searches until the two meet."""
    deadline = time.monotonic() + seconds
    # With whole delays, a better plan is better by a whole minute.
    step = 1.0 if (delays % 1 == 0).all() else 2 * _TOLERANCE

    def weighting(_: Floats) -> tuple[Floats, Floats]:
        return delays, np.ones_like(delays)

    def total(routes: Sequence[Route]) -> float:
        return float(network.totals(routes, delays).sum())

    def better(found: list[Route] | None) -> list[Route]:
        return found if found and _is_plan(network, found) and total(found) < total(best) else best

    def room() -> float:
        """Give how far the bound lies under the value of the next better plan."""
        return total(best) - step + _TOLERANCE - bound

    best = network.original
    master = RouteMaster(network, lambda routes: (network.totals(routes, delays)[:, 0], None))
    master.highs.setOptionValue("simplex_strategy", EITHER_SIMPLEX)
    master.add_routes(best)
    relaxation = master.generate(weighting, deadline)
    bound = max(0.0, relaxation.bound)
    best = better(_used(master, relaxation))
    if room() > 0 and relaxation.is_optimal:
        best = better(_dive(master, weighting, relaxation, step, deadline))
    if room() > 0:
        best = better(master.solve_integer(deadline, best)[0])
    if room() > 0 and relaxation.is_optimal:
        # Only a route whose reduced cost fits in the gap can be part of a better plan.
        caps = {"count": _MOST_WITHIN_GAP // len(network.fleet.sizes), "label_cap": _MOST_WITHIN_GAP // 5}
        within = master.search(weighting, relaxation.duals, below=room(), dominance=False, **caps)
        if time.monotonic() < deadline:
            master.add_routes(within.routes)
            found, proved = master.solve_integer(deadline, best, within.routes)
            best, bound = better(found), max(bound, proved) if within.is_exact else bound
    return total(best), bound if room() > 0 else total(best)


def _dive(
    master: RouteMaster, weighting: PricingWeights, last: Relaxation, step: float, deadline: float
) -> list[Route]:
    """Fix one route at a time and price again, since the LP usually has a whole optimum among its fractional ones."""
    highs, rows = master.highs, np.arange(master.first_own_row, dtype=np.int32)
    # Rows may go unfilled at a high cost, so that the LP stays feasible until pricing has caught up.
    count, first = len(rows), highs.getNumCol()
    penalty, zeros, ones = np.full(count, 1000 + last.value), np.zeros(count), np.ones(count)
    highs.addCols(count, penalty, zeros, zeros + np.inf, count, rows, rows, ones)
    target, touched = np.ceil(last.value / step - _TOLERANCE) * step + _TOLERANCE, []
    while len(split := np.flatnonzero(abs(last.shares - 0.5) < 0.5 - _TOLERANCE)):
        tries = []
        for route in split[np.argsort(-last.shares[split], kind="stable")][:_TRIES]:
            touched.append(column := master.column[master.routes[route]])
            highs.changeColBounds(column, 1, np.inf)
            last = master.generate(weighting, deadline)
            if last.value <= target:
                break
            tries.append((last.value, column))
            highs.changeColBounds(column, 0, np.inf)
        else:
            highs.changeColBounds(min(tries)[1], 1, np.inf)
            last = master.generate(weighting, deadline)
            target = last.value + _TOLERANCE
    for column in touched:
        highs.changeColBounds(column, 0, np.inf)
    highs.changeColsBounds(count, rows + first, zeros, zeros)
    return _used(master, last)


def _used(master: RouteMaster, relaxation: Relaxation) -> list[Route]:
    return [master.routes[it] for it in np.flatnonzero(relaxation.shares > 0.5)]


def _is_plan(network: Network, routes: list[Route]) -> bool:
    def ends(plan: list[Route]) -> Counter[int]:
        return Counter(network.fleet.end_row[group, flights[-1]] for group, flights in plan)

    flown = sorted(flight for it in routes for flight in it.flights)
    return flown == list(range(len(network))) and ends(routes) == ends(network.original)
