"""What flown rotations say about a timetable's flights: which followed which, and what kind of aircraft flew them."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import encode, sum_by
from knockon.pipelines.rotations.inferred.keys import ints, keys_of, levels_of, places_in

_ROUTE = ["carrier_code", "origin_code", "dest_code"]
# The ways in which a flight can be the same as an earlier one, from the loosest.
LIKENESSES = {
    "route": _ROUTE,
    "watch": [*_ROUTE, "watch"],
    "number": [*_ROUTE, "number"],
    "clock": [*_ROUTE, "clock"],
    "weekday": [*_ROUTE, "clock", "weekday"],
}
_HALF_LIFE_DAYS = 8
_USUAL_GROUND_MINUTES = 50
FLEETS = 12
_FLEET_ROUNDS = 25
# A likeness with this much weight of flights counts as much as the looser one before it.
_PRIOR_FLIGHTS = 1.0


@dataclass(frozen=True)
class Recollection:
    """Weighted counts for each level of one likeness. A last row of zeros stands for a level never seen."""

    levels: Ints
    flights: Floats
    fed: Floats
    continued: Floats
    log_ground_before: Floats
    log_ground_after: Floats
    fleets: Floats
    inbound: Ints
    outbound: Ints
    links: Floats

    def pairs(self) -> sparse.csr_array:
        return sparse.csr_array((self.links, (self.inbound, self.outbound)), (self.flights.size, self.flights.size))


Memory = dict[str, Recollection]


def remember(flown: pl.DataFrame, age_days: Ints) -> Memory:
    """`flown` holds legs with a tail in rotation order, with `is_linked` and `fleet`."""
    weight = 0.5 ** (age_days / _HALF_LIFE_DAYS)
    outbound = np.flatnonzero(flown["is_linked"].to_numpy()[1:]) + 1
    fleet, memory = ints(flown, "fleet"), {}
    ground = np.log((ints(flown, "departure")[outbound] - ints(flown, "arrival")[outbound - 1]).clip(10))
    for name, parts in LIKENESSES.items():
        levels, level = levels_of(keys_of(flown, parts))
        size, before, after = levels.size + 1, level[outbound - 1], level[outbound]
        pairs = sparse.csr_array((weight[outbound], (before, after)), (size, size)).tocoo()
        memory[name] = Recollection(
            levels,
            flights=sum_by(level, weight, size),
            fed=sum_by(after, weight[outbound], size),
            continued=sum_by(before, weight[outbound], size),
            log_ground_before=sum_by(after, weight[outbound] * ground, size),
            log_ground_after=sum_by(before, weight[outbound] * ground, size),
            fleets=sum_by(level * FLEETS + fleet, weight, size * FLEETS).reshape(size, FLEETS),
            inbound=pairs.row,
            outbound=pairs.col,
            links=pairs.data,
        )
    return memory


@dataclass(frozen=True)
class Habits:
    """For each flight of a timetable: its level in each likeness, and what flights like it usually did."""

    level: dict[str, Ints]
    fed: Floats
    continued: Floats
    log_ground_before: Floats
    log_ground_after: Floats
    fleets: NDArray[np.float32]


def habits_of(flights: pl.DataFrame, memory: Memory) -> Habits:
    level = {name: places_in(memory[name].levels, keys_of(flights, parts)) for name, parts in LIKENESSES.items()}
    carrier, route = ints(flights, "carrier_code"), memory["route"].fleets[level["route"]]
    by_carrier = np.column_stack([sum_by(carrier, column) for column in route.T]) + 1e-9
    fleets = (by_carrier / by_carrier.sum(axis=1, keepdims=True)).astype(np.float32)[carrier]
    fed = continued = np.full(flights.height, 0.7)
    before = after = np.full(flights.height, np.log(_USUAL_GROUND_MINUTES))
    for name, own in level.items():
        seen = memory[name]
        before = (seen.log_ground_before[own] + _PRIOR_FLIGHTS * before) / (seen.fed[own] + _PRIOR_FLIGHTS)
        after = (seen.log_ground_after[own] + _PRIOR_FLIGHTS * after) / (seen.continued[own] + _PRIOR_FLIGHTS)
        total = seen.flights[own] + _PRIOR_FLIGHTS
        fed = (seen.fed[own] + _PRIOR_FLIGHTS * fed) / total
        continued = (seen.continued[own] + _PRIOR_FLIGHTS * continued) / total
        fleets *= _PRIOR_FLIGHTS
        fleets += seen.fleets.astype(np.float32).take(own, axis=0)
        fleets /= total.astype(np.float32)[:, None]
    return Habits(level, fed, continued, before, after, fleets)


def fleets_of(flown: pl.DataFrame) -> Ints:
    """Group each carrier's tails by the flights that they share. Many tails are in no table of aircraft models."""
    tail, tails = encode(flown["tail_number"])
    aircraft_keys, aircraft = levels_of(ints(flown, "carrier_code") * len(tails) + tail)
    _, duty = levels_of(keys_of(flown, LIKENESSES["watch"]))
    if not aircraft.size:
        return aircraft
    flew = sparse.csr_array((np.ones(duty.size), (aircraft, duty)))
    _, carrier = levels_of(aircraft_keys // len(tails))
    flights = np.asarray(flew.sum(axis=1))[:, None]
    # A mixture of multinomials. Tempering its first rounds lets the groups part by the largest differences first.
    member = np.random.default_rng(0).dirichlet(np.ones(FLEETS), aircraft_keys.size)
    for sharpness in np.geomspace(10, 60, _FLEET_ROUNDS):
        sizes = np.column_stack([sum_by(carrier, column) for column in (member * flights).T])[carrier]
        fit = (flew @ np.log(flew.T @ member + 0.02)) / flights - np.log(sizes + 1)
        member = np.exp(sharpness * (fit - fit.max(axis=1, keepdims=True)))
        member /= member.sum(axis=1, keepdims=True)
    return np.asarray(member.argmax(axis=1)[aircraft])
