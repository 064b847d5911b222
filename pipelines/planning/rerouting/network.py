"""The connection graph of a schedule. A real aircraft is one route through it, whatever its lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.pricing import Graph, propagate_along
from knockon.pipelines.common import KnockonError
from knockon.pipelines.planning.aircraft import RoutingRules, breaks, fleets, real_aircraft
from knockon.pipelines.planning.rerouting.aircraft_groups import AircraftGroups, Route, group_aircraft
from knockon.pipelines.schedules import Schedule, consecutive_flights

MOST_CONNECTIONS = 10_000_000


@dataclass(frozen=True)
class Network:
    """`target` goes with the graph's arcs. `original` has a route for each of `tails`, and may break the rules.

    `pooled` is the fleet as one group with no rules for single aircraft, which no plan can do better than.
    """

    graph: Graph
    target: Ints
    fleet: AircraftGroups
    pooled: AircraftGroups
    tails: list[str]
    original: list[Route]

    def __len__(self) -> int:
        return len(self.graph.order)

    @cached_property
    def arcs(self) -> dict[tuple[int, int], int]:
        return {
            pair: arc for arc, pair in enumerate(zip(self.graph.source.tolist(), self.target.tolist(), strict=True))
        }

    def with_slack(self, slack: Floats) -> "Network":
        return replace(self, graph=self.graph._replace(slack=np.asarray(slack, float)))

    def graph_of(self, group: int) -> Graph:
        """Keep the arcs that a group's aircraft may take."""
        is_open, (order, first_arc, source, slack) = self.fleet.may_turn[group], self.graph
        if is_open.all():
            return self.graph
        return Graph(order, np.append(0, is_open.cumsum())[first_arc], source[is_open], slack[is_open])

    def turns(self, route: Route) -> list[int]:
        return [self.arcs[pair] for pair in pairwise(route.flights)]

    def allows(self, plan: Sequence[Route]) -> bool:
        return all(self.fleet.allows(route, self.turns(route)) for route in plan)

    def propagated(self, route: Route, delays: Floats, averaged: bool = False) -> Floats:
        """Give the propagated minutes by place on the route and scenario."""
        return propagate_along(np.array(route.flights), self.graph.slack[self.turns(route)], delays, averaged)

    def totals(self, routes: Sequence[Route], delays: Floats, averaged: bool = False) -> Floats:
        """Sum the propagated minutes by route and scenario."""
        rows = [self.propagated(route, delays, averaged).sum(axis=0) for route in routes]
        return np.array(rows).reshape(len(routes), len(delays))


def build_network(schedule: Schedule, rules: RoutingRules, *, keeps_flights: bool = False) -> Network:
    """Build the graph of possible turns. A tight one is an arc, with negative slack, only if the schedule has it.

    A break in an aircraft's day is an arc that passes on no delay. It is the only way out of the flight before it, and
    the only way into the flight after it, so the break stays as it is.
    """
    fleet = fleets(schedule, rules.is_one_fleet)
    fleet = fleet.clear(len(fleet)) if keeps_flights else fleet
    # An aircraft that keeps its flights needs no arcs between its lines.
    aircraft = real_aircraft(schedule).zip_with(fleet.is_not_null(), schedule.flights["tail_number"])
    flights = schedule.flights.with_columns(aircraft=aircraft, fleet=fleet, index=pl.int_range(pl.len()))
    broken = breaks(schedule).filter(pl.col("aircraft").is_in(aircraft.filter(fleet.is_not_null()).implode()))
    flown = pl.DataFrame(dict(zip(("source", "target"), consecutive_flights(schedule, aircraft), strict=True)))
    arcs = pl.concat([_feasible_turns(flights, broken), flown]).unique().sort("target", "source")
    source, target = (column.to_numpy().copy() for column in arcs)
    slack = schedule["departure"][target] - schedule["arrival"][source] - schedule["turn"][source]
    slack = np.where(np.isin(source, broken["source"]), np.inf, slack)
    order = np.argsort(schedule["departure"], kind="stable")
    graph = Graph(order, np.searchsorted(target, np.arange(len(schedule) + 1)), source, slack)

    days = flights.sort("departure", "index").group_by("aircraft", maintain_order=True).agg("index", "tail_number")
    routes = [tuple(day) for day in days["index"].to_list()]
    grouped, kinds = group_aircraft(flights, routes, source, target, broken, rules)
    pooled, _ = group_aircraft(flights, routes, source, target, broken, rules, is_pooled=True)
    network = Network(graph, target, grouped, pooled, days["tail_number"].list.first().to_list(), [])
    network.original.extend(best_group(network, kind, route) for kind, route in zip(kinds, routes, strict=True))
    return network


def best_group(network: Network, kind: int, flights: tuple[int, ...]) -> Route:
    """Make the flights a route of the first group of this kind that allows them, or else of its first."""
    routes = [Route(int(group), flights) for group in np.flatnonzero(network.fleet.kinds == kind)]
    return next((route for route in routes if len(routes) > 1 and network.allows([route])), routes[0])


def _feasible_turns(flights: pl.DataFrame, broken: pl.DataFrame) -> pl.DataFrame:
    """List the turns within a fleet that have their minimum time. An aircraft of null fleet gets none."""
    inbound = flights.select("fleet", source="index", at="dest", ready=pl.col("arrival") + pl.col("turn"))
    outbound = flights.select("fleet", "departure", target="index", at="origin")
    counts = inbound.group_by("fleet", "at").len().join(outbound.group_by("fleet", "at").len(), on=["fleet", "at"])
    if (counts["len"].cast(pl.Int64) * counts["len_right"]).sum() > 2 * MOST_CONNECTIONS:
        raise KnockonError(
            f"These {flights.height:,} flights allow over {MOST_CONNECTIONS:,} turns, which is the limit for "
            "re-routing. Plan fewer days or one fleet at a time."
        )
    inbound, outbound = inbound.join(broken, on="source", how="anti"), outbound.join(broken, on="target", how="anti")
    pairs = inbound.lazy().join(outbound.lazy(), on=["fleet", "at"]).filter(pl.col("ready") <= pl.col("departure"))
    return pairs.select("source", "target").collect()
