"""The connection graph of a schedule, and where its aircraft may start and end."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.pricing import Graph, along
from knockon.pipelines.planning.schedule import Floats, Ints, Schedule, successions

BARRED = -1
# As many aircraft start and end at each airport as before; each tail keeps both its ends; or neither.
Ends = Literal["airports", "tails", "free"]


class Route(NamedTuple):
    group: int
    flights: tuple[int, ...]


@dataclass(frozen=True)
class Fleet:
    """A group is aircraft that are priced together, `sizes` of them. A route counts in one start and one end row.

    `start_row` and `end_row` give these by group and flight, or BARRED. `lower` and `upper` bound each row.
    """

    start_row: Ints
    end_row: Ints
    lower: Floats
    upper: Floats
    sizes: Ints


@dataclass(frozen=True)
class Network:
    """`target` goes with the graph's arcs. `original` has a route for each of `tails`."""

    graph: Graph
    target: Ints
    fleet: Fleet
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

    def slacks(self, route: Route) -> Floats:
        return self.graph.slack[[self.arcs[it] for it in pairwise(route.flights)]]

    def propagated(self, route: Route, delays: Floats, averaged: bool = False) -> Floats:
        """Minutes by place on the route and scenario."""
        return along(np.array(route.flights), self.slacks(route), delays, averaged)

    def totals(self, routes: Sequence[Route], delays: Floats, averaged: bool = False) -> Floats:
        """Minutes by route and scenario."""
        rows = [self.propagated(it, delays, averaged).sum(axis=0) for it in routes]
        return np.array(rows).reshape(len(routes), len(delays))


def connect(schedule: Schedule, ends: Ends = "airports", stations: Collection[str] = ()) -> Network:
    """A tight turn is an arc, with negative slack, only if the schedule has it. `stations` limit free ends."""
    flights = schedule.flights.select("tail_number", "origin", "dest", "departure", "arrival", "turn").with_row_index()
    inbound = flights.select(source=pl.col("index").cast(pl.Int64), at="dest", ready=pl.col("arrival") + pl.col("turn"))
    outbound = flights.select("departure", target=pl.col("index").cast(pl.Int64), at="origin")
    roomy = inbound.join(outbound, on="at").filter(pl.col("ready") <= pl.col("departure")).select("source", "target")
    flown = pl.DataFrame(dict(zip(roomy.columns, successions(schedule, flights["tail_number"]), strict=True)))
    source, target = (it.to_numpy().copy() for it in pl.concat([roomy, flown]).unique().sort("target", "source"))
    slack = schedule["departure"][target] - schedule["arrival"][source] - schedule["turn"][source]
    order = np.argsort(schedule["departure"], kind="stable")
    graph = Graph(order, np.searchsorted(target, np.arange(len(schedule) + 1)), source, slack.astype(float))
    lines = flights.sort("departure", "index").group_by("tail_number", maintain_order=True).agg("index")
    routes = [tuple(it) for it in lines["index"].to_list()]
    fleet, groups = _fleet(schedule, routes, ends, stations)
    return Network(graph, target, fleet, lines["tail_number"].to_list(), list(map(Route, groups, routes)))


def _fleet(
    schedule: Schedule, routes: list[tuple[int, ...]], ends: Ends, stations: Collection[str]
) -> tuple[Fleet, list[int]]:
    origin, dest = (schedule.flights[it].to_list() for it in ("origin", "dest"))
    if ends == "free":
        start, end = (
            np.array([[row if not stations or it in stations else BARRED for it in airports]])
            for row, airports in enumerate([origin, dest])
        )
        return Fleet(start, end, np.zeros(2), np.full(2, float(len(routes))), np.array([len(routes)])), [0] * len(
            routes
        )
    # Tails that start at one airport share a search: the end row tells them apart.
    homes = [origin[it[0]] if ends == "tails" else "" for it in routes]
    names = list(dict.fromkeys(homes))
    keys = [("start", home, origin[it[0]]) for home, it in zip(homes, routes, strict=True)]
    keys += [("end", home, dest[it[-1]]) for home, it in zip(homes, routes, strict=True)]
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    start, end = (
        np.array([[rows.get((side, home, it), BARRED) for it in airports] for home in names])
        for side, airports in (("start", origin), ("end", dest))
    )
    counts, groups = np.bincount([rows[it] for it in keys]).astype(float), [names.index(it) for it in homes]
    return Fleet(start, end, counts, counts, np.bincount(groups)), groups
