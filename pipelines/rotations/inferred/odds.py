"""The odds of a turn: a product of factors, one for each clue, fitted so that flown links are as common as expected."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.matching import pair_chances
from knockon.pipelines.common import DAY, sum_by
from knockon.pipelines.rotations.inferred.keys import ints, keys_of, levels_of, places_in
from knockon.pipelines.rotations.inferred.matching import Turns, all_of, possible_turns
from knockon.pipelines.rotations.inferred.memory import Memory, habits_of

_GROUND_EDGES = [15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90, 105, 120, 150, 180, 240]
_GROUND_BIN = np.searchsorted(_GROUND_EDGES, np.arange(DAY + 1), "right")
_SHARE_EDGES = [1e-9, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92]
_AFFINITY_EDGES = [0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.0, 1.4, 2, 3, 5, 10]
BINS = 32
# With no flown link to learn from: turns of 25 to 60 minutes are usual, and a flight number stays on its aircraft.
_USUAL_GROUND = np.array([1, 3, 15, 50, 60, 55, 55, 50, 40, 30, 20, 13, 9, 6, 4, 3, 2, 1, 0.5])
_USUAL_CONTINUITY = np.array([1.0, 1.5, 40.0, 40.0, 1.5, 3.0])
# A factor's pull toward 1, in links.
_PRIOR_LINKS = 12.0
_ROUNDS = 6
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Factors:
    """For each clue, a factor for each of its bins. `by_carrier` and `by_station` have a row of them for each key."""

    shared: dict[str, Floats]
    by_carrier: dict[str, Floats]
    stations: Ints
    by_station: Floats


NO_FACTORS = Factors({}, {}, np.empty(0, np.int64), np.ones((1, BINS)))


class Clues:
    """What can be said for each turn between some flights, as a bin of each clue."""

    def __init__(self, flights: pl.DataFrame, memory: Memory) -> None:
        self.carrier, self.number = ints(flights, "carrier_code"), ints(flights, "number")
        self.origin, self.dest = ints(flights, "origin_code"), ints(flights, "dest_code")
        self.station, self.flights, self.memory = keys_of(flights, ["carrier_code", "dest_code"]), flights, memory
        if not memory:
            return
        self.habits = habits = habits_of(flights, memory)
        self.pairs = {name: recollection.pairs() for name, recollection in memory.items()}
        self.seen = {name: memory[name].flights[level].astype(np.float32) for name, level in habits.level.items()}
        # Two flights of a fleet that is rare at their airport are more surely a pair than two of a common one.
        _, station = levels_of(keys_of(flights, ["carrier_code", "origin_code"]))
        common = np.column_stack([sum_by(station, part) for part in habits.fleets.T]) / np.bincount(station)[:, None]
        self.lift = habits.fleets / common.astype(np.float32)[station]

    def of(self, turns: Turns) -> Iterator[tuple[str, Ints]]:
        inbound, outbound = turns.inbound, turns.outbound
        step = np.where(self.number[inbound] > 0, np.abs(self.number[inbound] - self.number[outbound]), -1)
        yield "ground", _GROUND_BIN[turns.ground(self.flights)]
        yield "continuity", 2 * (step == 0) + 4 * (step == 1) + (self.origin[inbound] == self.dest[outbound])
        if not self.memory:
            return
        yield "fed", (self.habits.fed[outbound] * 11.99).astype(np.int64)
        yield "continued", (self.habits.continued[inbound] * 11.99).astype(np.int64)
        ground = np.log(turns.ground(self.flights))
        usual = {"before": self.habits.log_ground_before[outbound], "after": self.habits.log_ground_after[inbound]}
        for side, log_minutes in usual.items():
            # In steps of about a sixth, from a quarter of the flight's usual ground time to five times it.
            yield f"ground_{side}", ((ground - log_minutes) * 6 + 8).clip(0, 18).astype(np.int64)
        affinity = np.einsum("ij,ij->i", self.habits.fleets.take(inbound, axis=0), self.lift.take(outbound, axis=0))
        yield "fleet", np.searchsorted(_AFFINITY_EDGES, affinity)
        for name, level in self.habits.level.items():
            chances = np.minimum(self.seen[name][inbound], self.seen[name][outbound])
            links = self.pairs[name][level[inbound], level[outbound]]
            strength, met = (chances > 0) + (len(_SHARE_EDGES) + 1) * (chances > 2.5), np.flatnonzero(links)
            strength[met] += np.searchsorted(_SHARE_EDGES, links[met] / chances[met])
            yield name, strength

    def odds(self, turns: Turns, factors: Factors) -> Floats:
        odds, carrier = np.ones(len(turns)), self.carrier[turns.inbound]
        for clue, bins in self.of(turns):
            table = np.atleast_2d(_usual(clue) * factors.shared.get(clue, 1) * factors.by_carrier.get(clue, 1))
            odds *= table.ravel()[np.minimum(carrier, len(table) - 1) * BINS + bins]
            if clue == "ground":
                station = places_in(factors.stations, self.station[turns.inbound])
                odds *= factors.by_station.ravel()[station * BINS + bins // 2]
        return odds


def _usual(clue: str) -> Floats:
    factors = {"ground": _USUAL_GROUND, "continuity": _USUAL_CONTINUITY}.get(clue, np.ones(1))
    return np.pad(factors, (0, BINS - factors.size), "edge")


def fit_factors(flown: pl.DataFrame, memory: Memory, max_ground_minutes: int) -> Factors:
    """Iterative scaling on legs in rotation order, from days that `memory` has not seen."""
    turns = all_of(possible_turns(flown, max_ground_minutes))
    is_flown: Mask = (turns.outbound == turns.inbound + 1) & flown["is_linked"].to_numpy()[turns.outbound]
    if not is_flown.any():
        return NO_FACTORS
    # A byte holds any bin, and there are millions of them.
    clues: dict[str, NDArray[Any]] = {clue: bins.astype(np.int8) for clue, bins in Clues(flown, memory).of(turns)}
    odds = np.ones(len(turns))
    for clue, bins in clues.items():
        odds *= _usual(clue)[bins]
    carrier = ints(flown, "carrier_code")
    stations, station = levels_of(keys_of(flown, ["carrier_code", "dest_code"]))
    # Each table has a last row of ones, for a key that it never met.
    shared = {clue: np.ones((1, BINS)) for clue in clues}
    by_carrier = {clue: np.ones((carrier.max() + 2, BINS)) for clue in clues}
    by_station = np.ones((stations.size + 1, BINS))
    free = np.ones(len(turns))
    for round_ in range(_ROUNDS):
        chance = pair_chances(turns.inbound, turns.outbound, odds, free, 5)
        if round_ in (1, 2):
            keep = is_flown | (chance > _NEGLIGIBLE / 10 ** (2 - round_))
            turns, odds, free, is_flown = turns.pick(keep), odds[keep], free[keep], is_flown[keep]
            clues = {clue: bins[keep] for clue, bins in clues.items()}
        tables = [(shared[clue], bins) for clue, bins in clues.items()]
        if round_ >= 2:
            row = carrier[turns.inbound] * BINS
            tables += [(by_carrier[clue], row + bins) for clue, bins in clues.items()]
            tables.append((by_station, station[turns.inbound] * BINS + clues["ground"] // 2))
        for table, cell in tables:
            expected = sum_by(cell, pair_chances(turns.inbound, turns.outbound, odds, free, 1), table.size)
            observed = np.bincount(cell[is_flown], minlength=table.size)
            step = (observed + _PRIOR_LINKS) / (expected + _PRIOR_LINKS * table.ravel())
            table *= step.reshape(table.shape)
            odds *= step[cell]
    return Factors(shared, by_carrier, stations, by_station)
