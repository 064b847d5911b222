"""Sorting aircraft into groups that may fly the same routes, and counting where they start and end."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.planning.aircraft import NIGHT_MINUTES, Night, RoutingRules, TailRules

BARRED = -1


class Route(NamedTuple):
    group: int
    flights: tuple[int, ...]


@dataclass(frozen=True)
class AircraftGroups:
    """Aircraft of one kind can stand in for each other. A group is a kind, with one choice of its maintenance night.

    `kinds`, `sizes` and `is_special`, for a group with rules of its own, are by group, and `may_turn` by group and arc.
    A route counts in one start and one end row. `start_row` and `end_row` give these by group and flight, or BARRED,
    `lower` and `upper` bound each row, and `homes` has each tail's start row.
    """

    start_row: Ints
    end_row: Ints
    may_turn: Mask
    lower: Floats
    upper: Floats
    kinds: Ints
    sizes: Ints
    is_special: Mask
    homes: Ints

    def allows(self, route: Route, arcs: list[int]) -> bool:
        group, flights = route
        ends = self.start_row[group, flights[0]], self.end_row[group, flights[-1]]
        return BARRED not in ends and bool(self.may_turn[group, arcs].all())


class _Kind(NamedTuple):
    """`broken` names an aircraft that has a break. `home` is set where each tail must keep its ends."""

    fleet: str | None = None
    home: str | None = None
    broken: str | None = None
    rules: TailRules = TailRules()


def group_aircraft(
    flights: pl.DataFrame,
    routes: Sequence[tuple[int, ...]],
    source: Ints,
    target: Ints,
    broken: pl.DataFrame,
    rules: RoutingRules,
    *,
    is_pooled: bool = False,
) -> tuple[AircraftGroups, list[int]]:
    """Group the aircraft, and give the kind of each route's. `flights` has `aircraft` and `fleet`."""
    origin, dest = flights["origin"].to_list(), flights["dest"].to_list()
    of_tail = [_Kind() if is_pooled else _kind(flights.row(route[0], named=True), broken, rules) for route in routes]
    sizes = Counter(of_tail)
    number = {kind: place for place, kind in enumerate(sizes)}

    def start_key(kind: _Kind, airport: str) -> Hashable:
        return "start", kind, None if rules.ends == "free" else airport

    def end_key(kind: _Kind, airport: str) -> Hashable:
        return "end", kind if rules.ends == "tails" else kind.fleet, None if rules.ends == "free" else airport

    starts = [start_key(kind, origin[route[0]]) for kind, route in zip(of_tail, routes, strict=True)]
    counts = Counter(starts + [end_key(kind, dest[route[-1]]) for kind, route in zip(of_tail, routes, strict=True)])
    rows = {key: row for row, key in enumerate(counts)}
    upper = np.array(list(counts.values()), float)
    # With free ends an aircraft may stay idle, unless it has a station to reach.
    due = {start_key(kind, "") for kind in sizes if kind.rules.nights}
    lower = upper * [key in due for key in counts] if rules.ends == "free" else upper

    def row_of(keys: dict[str, Hashable], airports: pl.Series) -> Ints:
        is_open = {airport: not rules.stations or airport in rules.stations for airport in keys}
        found = {airport: rows.get(key, BARRED) if is_open[airport] else BARRED for airport, key in keys.items()}
        return airports.replace_strict(found, return_dtype=pl.Int64).to_numpy()

    groups = [(kind, night) for kind in sizes for night in kind.rules.nights or [None]]
    start_row, end_row, may_turn = [], [], []
    for kind, night in groups:
        may_fly = np.ones(flights.height, bool) if is_pooled else _may_fly(flights, kind, broken)
        may_start, may_end, turns = _around_the_night(flights, may_fly, night, source, target)
        may_start[broken["target"]], may_end[broken["source"]] = False, False
        first = row_of({airport: start_key(kind, airport) for airport in set(origin)}, flights["origin"])
        last = row_of({airport: end_key(kind, airport) for airport in set(dest)}, flights["dest"])
        start_row.append(np.where(may_start, first, BARRED))
        end_row.append(np.where(may_end, last, BARRED))
        may_turn.append(turns)
    fleet = AircraftGroups(
        start_row=np.array(start_row),
        end_row=np.array(end_row),
        may_turn=np.array(may_turn),
        lower=lower,
        upper=upper,
        kinds=np.array([number[kind] for kind, _ in groups]),
        sizes=np.array([sizes[kind] for kind, _ in groups]),
        is_special=np.array([kind.broken is not None or any(kind.rules) for kind, _ in groups]),
        homes=np.array([rows[key] for key in starts]),
    )
    return fleet, [number[kind] for kind in of_tail]


def _kind(first_flight: dict[str, str], broken: pl.DataFrame, rules: RoutingRules) -> _Kind:
    aircraft, fleet = first_flight["aircraft"], first_flight["fleet"]
    # Tails that start at one airport share a search: the end row tells them apart.
    home = first_flight["origin"] if rules.ends == "tails" else None
    own = TailRules() if fleet is None else rules.tails.get(aircraft, TailRules())
    return _Kind(fleet, home, aircraft if aircraft in broken["aircraft"] else None, own)


def _may_fly(flights: pl.DataFrame, kind: _Kind, broken: pl.DataFrame) -> Mask:
    departure, arrival = flights["departure"].to_numpy(), flights["arrival"].to_numpy()
    may_fly = flights["fleet"].eq_missing(kind.fleet).to_numpy().copy()
    if kind.rules.hours:
        may_fly &= np.any([(since <= departure) & (arrival <= until) for since, until in kind.rules.hours], axis=0)
    is_own = flights["aircraft"].eq_missing(kind.broken).to_numpy()
    for aircraft, before, after in broken.iter_rows():
        if aircraft == kind.broken:
            # The flight before an overlap can outlast the one after it, and must meet no new one.
            may_fly &= is_own | (arrival <= departure[before]) | (departure >= arrival[before])
        else:
            may_fly[[before, after]] = False
    return may_fly


def _around_the_night(
    flights: pl.DataFrame, may_fly: Mask, night: Night | None, source: Ints, target: Ints
) -> tuple[Mask, Mask, Mask]:
    """Mark which flights may start a route, which may end one, and which arcs it may take."""
    if night is None:
        return may_fly.copy(), may_fly.copy(), may_fly[source] & may_fly[target]
    departure, arrival = flights["departure"].to_numpy(), flights["arrival"].to_numpy()
    is_before, is_after = may_fly & (arrival <= night.minute), may_fly & (departure >= night.minute)
    lands_there = is_before & (flights["dest"] == night.station).to_numpy()
    leaves_there = is_after & (flights["origin"] == night.station).to_numpy()
    is_stay = lands_there[source] & leaves_there[target] & (departure[target] - arrival[source] >= NIGHT_MINUTES)
    may_turn = (is_before[source] & is_before[target]) | (is_after[source] & is_after[target]) | is_stay
    return is_before | leaves_there, is_after | lands_there, may_turn
