"""What a routing method gives, and which tail then flies each flight."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.planning.rerouting.aircraft_groups import Route
from knockon.pipelines.planning.rerouting.column_generation import PROVED
from knockon.pipelines.planning.rerouting.network import Network
from knockon.pipelines.schedules import Schedule


@dataclass(frozen=True)
class Routing:
    """The plan's objective is from `value` to `at_most`, and no plan's is under `bound`. `before` is the original's."""

    plan: list[Route]
    before: float
    value: float
    at_most: float
    bound: float

    @property
    def is_optimal(self) -> bool:
        return self.at_most - self.bound < 2 * PROVED

    @property
    def gap_percent(self) -> float:
        return 0.0 if self.is_optimal else 100 * (self.at_most - self.bound) / self.at_most


def new_tails(schedule: Schedule, network: Network, plan: list[Route]) -> pl.Series:
    """Give each route to an aircraft of its kind. After a break it takes the name of the line that begins there."""
    origin, lines, kinds = schedule["origin"], schedule["tail_number"], network.fleet.kinds
    preferences: list[Callable[[int, int], bool]] = [
        lambda own, first: own == first,  # the aircraft that flew its first flight,
        lambda own, first: origin[own] == origin[first],  # or one that starts at that airport,
        lambda own, first: True,  # or, with free ends, any other.
    ]
    idle, tails = dict(zip(network.tails, network.original, strict=True)), [""] * len(schedule)
    for suits in preferences:
        for route in (route for route in plan if not tails[route.flights[0]]):
            alike = (tail for tail, own in idle.items() if kinds[own.group] == kinds[route.group])
            if name := next((tail for tail in alike if suits(idle[tail].flights[0], route.flights[0])), None):
                del idle[name]
                slacks = [0, *network.graph.slack[network.turns(route)]]
                for flight, slack in zip(route.flights, slacks, strict=True):
                    tails[flight] = name = lines[flight] if slack == float("inf") else name
    return pl.Series("tail_number", tails)
