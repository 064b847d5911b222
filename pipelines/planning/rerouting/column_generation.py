"""Column generation over aircraft routes, on one HiGHS model that stays warm between solves."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, csr_array, vstack

from knockon.kernels.arrays import Floats
from knockon.kernels.pricing import NO_CAP, price
from knockon.pipelines.planning.highs import new_highs
from knockon.pipelines.planning.rerouting.aircraft_groups import BARRED, Route
from knockon.pipelines.planning.rerouting.network import Network

TOLERANCE = 1e-6
PROVED = 1e-3  # A gap under this many minutes is the solvers' rounding.
# The sizes below are judgements that trade speed and memory against proof. No bound depends on them.
# The most routes that are listed to close a gap.
_MOST_LISTED = 30_000
# Routes a round for an aircraft with rules of its own, of which there may be dozens.
_ROUTES_A_SPECIAL_AIRCRAFT = 20
# Cheap searches come first. The last cap only guards memory and the deadline: the bound allows for it.
LABEL_CAPS = (8, 64, 2000)
_MOST_LABEL_CELLS = 40_000_000
# For some routes: their costs, and their coefficients by own row and route (dense or sparse; None without own rows).
RouteCoefficients = Callable[[Sequence[Route]], tuple[Floats, Any]]
# From the own rows' duals: the delays and weights, by scenario and flight, that give a route's reduced cost.
PricingWeights = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Relaxation:
    """The last LP that was solved, and a bound on the LP over all routes. If none was, `value` is infinite.

    `duals` are for the covering, fleet and own rows, in turn; that of a binding upper limit is negative.
    """

    value: float
    bound: float
    is_optimal: bool
    duals: Floats
    own_duals: Floats
    shares: Floats  # Of each of `RouteMaster.routes`.


class PricedRoutes(NamedTuple):
    routes: list[Route]
    shortfall: float  # Added to the LP's value, this gives a bound.
    is_exact: bool


class RouteMaster:
    """The restricted master problem, a set partitioning of the flights into routes.

    Its rows cover each flight once and count the fleet, and the caller's own follow. Add routes that make it feasible.
    """

    def __init__(self, network: Network, coefficients: RouteCoefficients, averaged: bool = False) -> None:
        self.network, self.coefficients, self.averaged = network, coefficients, averaged
        self.routes: list[Route] = []
        self.column: dict[Route, int] = {}
        self.highs = new_highs()
        self.highs.setOptionValue("presolve", "off")
        self.first_own_row = len(network) + len(network.fleet.lower)
        ones = np.ones(len(network))
        self.add_rows(np.append(ones, network.fleet.lower), np.append(ones, network.fleet.upper))

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Any = None) -> None:
        """Add rows. `matrix` is by new row and existing column. A route's column is `column[route]`."""
        lower, upper = np.asarray(lower, float), np.asarray(upper, float)
        rows = csr_array((len(lower), 1) if matrix is None else matrix)
        self.highs.addRows(len(lower), lower, upper, *_entries(rows))

    def add_variables(self, costs: ArrayLike, matrix: Any = None) -> range:
        """Add continuous columns from 0 up, with `matrix` by own row and new column, and give their numbers."""
        costs = np.asarray(costs, float)
        return self._add_columns(costs, csc_array((self.first_own_row, len(costs))), matrix)

    def add_routes(self, routes: Iterable[Route]) -> int:
        """Add a column for each route that has none, and count them."""
        new = [it for it in dict.fromkeys(routes) if it not in self.column]
        if new:
            size, fleet = len(self.network), self.network.fleet
            rows = [
                [*flights, size + fleet.start_row[group, flights[0]], size + fleet.end_row[group, flights[-1]]]
                for group, flights in new
            ]
            starts = np.cumsum([0, *map(len, rows)])
            shared = csc_array((np.ones(starts[-1]), np.concatenate(rows), starts), (self.first_own_row, len(new)))
            costs, own = self.coefficients(new)
            self.column.update(zip(new, self._add_columns(costs, shared, own), strict=True))
            self.routes += new
        return len(new)

    def generate(
        self,
        weighting: PricingWeights,
        deadline: float,
        *,
        count: int = 100,
        first: bool = False,
        advance: Callable[[], None] = lambda: None,
    ) -> Relaxation:
        """Add up to `count` routes a group and round, until none is negative. `deadline` is in `time.monotonic()`."""
        nothing = np.zeros(0)
        last = Relaxation(np.inf, -np.inf, False, nothing, nothing, nothing)
        while (seconds := deadline - time.monotonic()) > 0:
            # HiGHS counts its time over all the solves of a model.
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
            self.highs.run()
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            solution, value, bound = self.highs.getSolution(), self.highs.getObjectiveValue(), last.bound
            duals, shares = np.array(solution.row_dual), np.array(solution.col_value)[list(self.column.values())]
            for cap in LABEL_CAPS:
                found = self.search(weighting, duals, count=count, first=first, label_cap=cap, deadline=deadline)
                bound, added = max(bound, value + found.shortfall), self.add_routes(found.routes)
                if added or found.is_exact or time.monotonic() > deadline:
                    break
            is_optimal = not added and found.is_exact
            last = Relaxation(value, bound, is_optimal, duals, duals[self.first_own_row :], np.pad(shares, (0, added)))
            advance()
            if not added:
                break
        return last

    def search(
        self,
        weighting: PricingWeights,
        duals: Floats,
        *,
        below: float = -TOLERANCE,
        deadline: float = np.inf,
        **options: Any,
    ) -> PricedRoutes:
        """Price every group, with the options of `price`. Without dominance this lists the routes within a gap."""
        size, fleet = len(self.network), self.network.fleet
        delays, weights = weighting(duals[self.first_own_row :])
        options["label_cap"] = min(options.get("label_cap", NO_CAP), 1 + _MOST_LABEL_CELLS // max(1, delays.size))
        routes: list[Route] = []
        shortfall, is_exact = 0.0, True
        count, is_listing = options.pop("count", NO_CAP), not options.get("dominance", True)
        for group, aircraft in enumerate(fleet.sizes):
            if group and time.monotonic() > deadline:
                return PricedRoutes(routes, -np.inf, False)
            wanted = (
                min(count, _ROUTES_A_SPECIAL_AIRCRAFT * int(aircraft))
                if fleet.is_special[group] and not is_listing
                else count
            )
            start, end = (
                np.where(it[group] == BARRED, np.inf, -duals[size + it[group]])
                for it in (fleet.start_row, fleet.end_row)
            )
            # The solver's tolerance can leave a dual just on the wrong side of 0.
            arrays = delays, np.maximum(weights, 0), duals[:size], start, end
            graph = self.network.graph_of(group)
            priced = price(graph, *arrays, below=below, count=wanted, averaged=self.averaged, **options)
            routes += [Route(group, it) for it in priced.routes]
            shortfall += float(aircraft * min(0.0, priced.minimum))
            is_exact &= priced.is_exact and not (is_listing and len(priced.routes) >= count)
        return PricedRoutes(routes, shortfall, is_exact)

    def solve_integer(
        self, deadline: float, start: Sequence[Route] = (), only: Iterable[Route] | None = None, gap: float = 0.0
    ) -> tuple[list[Route] | None, float]:
        """Find the best plan among the routes so far, or `only` some, and a bound for these routes alone."""
        if (seconds := deadline - time.monotonic()) <= 0:
            return None, -np.inf
        highs, columns = new_highs(), np.array(list(self.column.values()), np.int32)
        highs.passModel(self.highs.getLp())
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        if only is not None:
            barred = np.setdiff1d(columns, [self.column[it] for it in [*only, *start]]).astype(np.int32)
            highs.changeColsBounds(len(barred), barred, np.zeros(len(barred)), np.zeros(len(barred)))
        if start:
            highs.setSolution(len(columns), columns, np.isin(columns, [self.column[it] for it in start]).astype(float))
        highs.setOptionValue("time_limit", seconds)
        highs.setOptionValue("mip_rel_gap", gap)
        highs.run()
        solution = highs.getSolution()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None, -np.inf
        chosen = np.flatnonzero(np.array(solution.col_value)[columns] > 0.5)
        return [self.routes[it] for it in chosen], highs.getInfo().mip_dual_bound

    def close_gap(
        self, weighting: PricingWeights, relaxation: Relaxation, plan: list[Route], value: float, deadline: float
    ) -> tuple[list[Route], float]:
        """Find a better plan if there is one, and a bound over all routes.

        `plan` costs `value`, and no row is newer than the LP. A route whose reduced cost exceeds the gap is in no
        better plan, so the MIP over the others is exact.
        """
        gap = value - relaxation.value
        if not relaxation.is_optimal or gap < PROVED or time.monotonic() > deadline:
            return plan, relaxation.bound
        most = max(_MOST_LISTED // len(self.network.fleet.sizes), _MOST_LISTED // 10)
        found = self.search(
            weighting, relaxation.duals, below=gap + PROVED, dominance=False, count=most, deadline=deadline
        )
        self.add_routes(found.routes)
        better, bound = self.solve_integer(deadline, plan, found.routes)
        return better or plan, max(relaxation.bound, min(bound, value)) if found.is_exact else relaxation.bound

    def _add_columns(self, costs: Floats, shared: csc_array, own: Any) -> range:
        matrix = shared if own is None else vstack([shared, csc_array(own)], format="csc")
        before, count = self.highs.getNumCol(), len(costs)
        self.highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *_entries(matrix))
        return range(before, before + count)


def _entries(matrix: csc_array | csr_array) -> tuple[int, Any, Any, Floats]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float)
