"""One scenario's recourse as an LP over routes, in minutes of delay beyond the shifts."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, eye_array, hstack

from knockon.kernels.arrays import Floats
from knockon.kernels.pricing import NO_CAP
from knockon.pipelines.common import KnockonError, Option
from knockon.pipelines.planning.highs import EITHER_SIMPLEX
from knockon.pipelines.planning.rerouting.aircraft_groups import Route
from knockon.pipelines.planning.rerouting.column_generation import PricingWeights, RouteMaster
from knockon.pipelines.planning.rerouting.network import Network

# Judgements that affect speed and memory, and no bound: the routes added in a round for each aircraft, those cached
# for each flight, and the most that are enumerated.
_ROUTES_AN_AIRCRAFT = 10
_CACHED_A_FLIGHT = 4
_MOST_ENUMERATED = 500_000
_STATUSES = [highspy.HighsBasisStatus(it) for it in range(5)]


class RouteCache(NamedTuple):
    """Routes, their propagated minutes by flight and route, and the last basis. It travels with each task."""

    routes: list[Route]
    propagated: csc_array
    column_status: NDArray[np.int8]
    row_status: NDArray[np.int8]


@dataclass(frozen=True)
class Recourse:
    """For any shifts x, the recourse is at least constant - slope @ x, and at most the part of `propagated` over x."""

    constant: float
    slope: Floats
    propagated: Floats
    cache: RouteCache | None


def propagated_by_flight(network: Network, routes: Sequence[Route], delays: Floats) -> csc_array:
    """Give the propagated minutes, the paper's pd, by flight and route."""
    minutes = np.concatenate([network.propagated(it, delays[None])[:, 0] for it in routes])
    flights = np.array([flight for it in routes for flight in it.flights])
    starts = np.cumsum([0, *(len(it.flights) for it in routes)])
    matrix = csc_array((minutes, flights, starts), (len(network), len(routes)))
    matrix.eliminate_zeros()
    return matrix


def solve_recourse(
    network: Network, delays: Floats, cache: RouteCache | None, shifts: Floats, columns: str, seconds: float
) -> Recourse | None:
    """Solve one scenario, or give None if there was no time for an LP. `columns` is first, best, all or enumerate."""
    if seconds <= 0:
        return None
    deadline = time.monotonic() + seconds
    master, weighting, blocks = _model(network, delays, shifts, cache)
    if cache:
        _restore_basis(master.highs, cache)
    elif columns == "enumerate":
        master.add_routes(_every_route(master, weighting))
    count = _ROUTES_AN_AIRCRAFT * int(network.fleet.sizes.max()) if columns in ("first", "best") else NO_CAP
    relaxation = master.generate(weighting, deadline, count=count, first=columns == "first")
    if not np.isfinite(relaxation.value):
        return None
    bound = relaxation.bound
    if not relaxation.is_optimal:
        # A cut needs the bound of these very duals.
        bound = relaxation.value + master.search(weighting, relaxation.duals, count=1, label_cap=64).shortfall
    slope, propagated = (-relaxation.own_duals).clip(0, 1), hstack(blocks, format="csc")
    keep = NO_CAP if columns == "enumerate" else _CACHED_A_FLIGHT * len(network)
    kept = _pruned(master, propagated, keep) if relaxation.is_optimal else cache
    return Recourse(bound + float(slope @ shifts), slope, propagated @ relaxation.shares, kept)


def whole_recourse(network: Network, delays: Floats, shifts: Floats, seconds: float) -> Floats:
    """Give propagated minutes by flight on whole routes among the LP's. They bound the integer recourse above."""
    deadline = time.monotonic() + seconds
    master, weighting, _ = _model(network, delays, shifts, None)
    master.generate(weighting, deadline)
    routes = master.solve_integer(deadline, network.original)[0]
    return propagated_by_flight(network, routes or network.original, delays).sum(axis=1)


def _model(
    network: Network, delays: Floats, shifts: Floats, cache: RouteCache | None
) -> tuple[RouteMaster, PricingWeights, list[csc_array]]:
    """Build the LP. The list that comes with it gathers the coefficients of routes as they are added."""
    size = len(network)
    blocks: list[csc_array] = []

    def coefficients(routes: Sequence[Route]) -> tuple[Floats, csc_array]:
        blocks.append(cache.propagated if cache and not blocks else propagated_by_flight(network, routes, delays))
        return np.zeros(len(routes)), blocks[-1]

    master = RouteMaster(network, coefficients)
    # New shifts suit the dual simplex method and new routes the primal, so HiGHS is left to choose.
    master.highs.setOptionValue("simplex_strategy", EITHER_SIMPLEX)
    master.add_rows(np.full(size, -np.inf), shifts)
    master.add_variables(np.ones(size), -eye_array(size))
    master.add_routes(cache.routes if cache else network.original)
    return master, lambda duals: (delays[None], -duals[None]), blocks


def _every_route(master: RouteMaster, weighting: PricingWeights) -> list[Route]:
    network = master.network
    duals = np.zeros(master.first_own_row + len(network))
    caps = {"count": _MOST_ENUMERATED // len(network.fleet.sizes), "label_cap": 20 * _MOST_ENUMERATED // len(network)}
    found = master.search(weighting, duals, below=1.0, dominance=False, **caps)
    if not found.is_exact:
        raise KnockonError("This schedule has too many routes to enumerate. Choose another ", Option("columns"), ".")
    return found.routes


def _restore_basis(highs: highspy.Highs, cache: RouteCache) -> None:
    basis = highspy.HighsBasis()
    basis.col_status = [_STATUSES[it] for it in cache.column_status.tolist()]
    basis.row_status = [_STATUSES[it] for it in cache.row_status.tolist()]
    basis.valid, basis.alien = True, False
    highs.setBasis(basis)


def _pruned(master: RouteMaster, propagated: csc_array, keep: int) -> RouteCache:
    """Cache the basis, the original routes, which come first, and the routes of least reduced cost."""
    size, basis = len(master.network), master.highs.getBasis()
    columns, rows = (np.array([it.value for it in side], np.int8) for side in (basis.col_status, basis.row_status))
    cost = np.array(master.highs.getSolution().col_dual)[size:]
    cost[columns[size:] == highspy.HighsBasisStatus.kBasic.value] = -np.inf
    cost[: len(master.network.original)] = -np.inf
    kept = np.sort(np.argsort(cost, kind="stable")[: max(keep, int(np.isinf(cost).sum()))])
    status = np.concatenate([columns[:size], columns[size:][kept]])
    return RouteCache([master.routes[it] for it in kept], propagated[:, kept], status, rows)
