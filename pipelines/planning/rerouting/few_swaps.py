"""Re-routing when only so many flights may go to another aircraft.

Two aircraft that are on the ground together exchange the rest of their flights, or those until they meet again. An
integer program picks the exchanges that save most within the limit, and the search repeats on the result.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array

from knockon.kernels.arrays import Floats
from knockon.pipelines.planning.deadlines import step_deadline
from knockon.pipelines.planning.rerouting.aircraft_groups import Route
from knockon.pipelines.planning.rerouting.column_generation import PROVED
from knockon.pipelines.planning.rerouting.network import Network, best_group
from knockon.pipelines.planning.rerouting.solution import Routing

Flights = tuple[int, ...]


class _Swap(NamedTuple):
    """New `routes` for two aircraft of a fleet, with the mean minutes saved and the flights moved that they add."""

    fleet: int
    routes: dict[int, Route]
    saving: float
    moves: int


class _Fleet:
    """A fleet's plan so far, with a route for each aircraft. Every aircraft keeps its first flight."""

    def __init__(self, network: Network, delays: Floats, is_local: bool) -> None:
        self.network, self.delays, self.is_local = network, delays, is_local
        self.plan = list(network.original)
        self.own = [set(route.flights) for route in self.plan]
        self.means: dict[Flights, float] = {}

    def mean(self, route: Route) -> float:
        if route.flights not in self.means:
            self.means[route.flights] = float(self.network.totals([route], self.delays, self.is_local).mean())
        return self.means[route.flights]

    def moves(self, aircraft: int, route: Route) -> int:
        return len(set(route.flights) - self.own[aircraft])

    def routing(self) -> Routing:
        before, after = (sum(map(self.mean, plan)) for plan in (self.network.original, self.plan))
        return Routing(self.plan, before, after, after, 0.0)

    def swaps(self, number: int, budget: int, deadline: float) -> Iterator[_Swap]:
        """List the exchanges that keep the rules, save delay and move at most `budget` more flights."""
        network = self.network
        for pair, cuts in self._meetings().items():
            if time.monotonic() > deadline:
                return
            old = {aircraft: self.plan[aircraft] for aircraft in pair}
            one, other = (route.flights for route in old.values())
            ends = (len(one), len(other))
            for (i, j), (k, m) in combinations([*sorted(cuts), ends], 2):
                exchanged = one[:i] + other[j:m] + one[k:], other[:j] + one[i:k] + other[m:]
                # An aircraft that sits out the other's trip makes a turn of its own, which may not be possible.
                if m < j or not all(turn in network.arcs for it in exchanged for turn in pairwise(it)):
                    continue
                new = {
                    aircraft: best_group(network, network.fleet.kinds[old[aircraft].group], flights)
                    for aircraft, flights in zip(pair, exchanged, strict=True)
                }
                moves = sum(self.moves(it, new[it]) - self.moves(it, old[it]) for it in pair)
                if moves <= budget and network.allows(list(new.values())):
                    saving = sum(self.mean(old[it]) - self.mean(new[it]) for it in pair)
                    if saving > PROVED:
                        yield _Swap(number, new, saving, moves)

    def _meetings(self) -> dict[tuple[int, int], set[tuple[int, int]]]:
        """Find, for each pair of aircraft, the numbers of flights after which each could take over from the other."""
        place = {flight: (it, at) for it, route in enumerate(self.plan) for at, flight in enumerate(route.flights)}
        meetings = defaultdict(set)
        for inbound, outbound in self.network.arcs:
            (one, landed), (other, j) = place[inbound], place[outbound]
            i, flights = landed + 1, self.plan[one].flights
            if (
                one != other
                and j
                and (i == len(flights) or (self.plan[other].flights[j - 1], flights[i]) in self.network.arcs)
            ):
                meetings[min(one, other), max(one, other)].add((i, j) if one < other else (j, i))
        return meetings


def with_few_swaps(
    networks: Sequence[Network], delays: Sequence[Floats], limit: int, deadline: float, is_local: bool
) -> list[Routing]:
    """Lower the fleets' mean delay while at most `limit` flights in all change aircraft. No bound is known."""
    fleets = [_Fleet(network, own, is_local) for network, own in zip(networks, delays, strict=True)]
    while time.monotonic() < deadline:
        until = step_deadline(deadline, 0.7)
        swaps = [swap for number, fleet in enumerate(fleets) for swap in fleet.swaps(number, limit, until)]
        if not (chosen := _best_together(swaps, limit, deadline)):
            break
        for swap in chosen:
            limit -= swap.moves
            for aircraft, route in swap.routes.items():
                fleets[swap.fleet].plan[aircraft] = route
    return [fleet.routing() for fleet in fleets]


def _best_together(swaps: list[_Swap], budget: int, deadline: float) -> list[_Swap]:
    """Pick the swaps that save most within the budget, with no aircraft in two of them."""
    if not swaps:
        return []
    aircraft, rows = np.unique([(it.fleet, one) for it in swaps for one in it.routes], axis=0, return_inverse=True)
    uses = coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)) // 2)), (len(aircraft), len(swaps)))
    found = milp(
        [-swap.saving for swap in swaps],
        constraints=[LinearConstraint(uses, ub=1), LinearConstraint([[swap.moves for swap in swaps]], ub=budget)],
        integrality=np.ones(len(swaps)),
        bounds=(0, 1),
        options={"time_limit": max(0.0, deadline - time.monotonic()), "mip_rel_gap": 1e-3},
    )
    return [] if found.x is None else [swap for swap, taken in zip(swaps, found.x, strict=True) if taken > 0.5]
