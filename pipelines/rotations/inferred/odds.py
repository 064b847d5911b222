"""The odds of a turn: a product of factors, one for each clue, fitted so that flown links are as common as expected."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.matching import pair_chances
from knockon.kernels.rotation_metrics import Floats
from knockon.pipelines.common import sum_by
from knockon.pipelines.rotations.inferred.keys import DAY, Ints, Mask, ints, keys_of, levels_of, places_in
from knockon.pipelines.rotations.inferred.matching import Turns, possible_turns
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


def _clues(flights: pl.DataFrame, turns: Turns, memory: Memory) -> Iterator[tuple[str, Ints]]:
    """Each turn's bin of each clue."""
    inbound, outbound = turns.inbound, turns.outbound
    number = ints(flights, "number")
    is_through = (number[inbound] == number[outbound]) & (number[inbound] > 0)
    goes_back = ints(flights, "origin_code")[inbound] == ints(flights, "dest_code")[outbound]
    yield "ground", _GROUND_BIN[turns.ground(flights)]
    is_next = np.abs(number[inbound] - number[outbound]) == 1
    yield "continuity", 2 * is_through + 4 * is_next + goes_back
    if not memory:
        return
    habits = habits_of(flights, memory)
    yield "fed", (habits.fed * 11.99).astype(np.int64)[outbound]
    yield "continued", (habits.continued * 11.99).astype(np.int64)[inbound]
    # Two flights of a fleet that is rare at their airport are more surely a pair than two of a common one.
    _, station = levels_of(keys_of(flights, ["carrier_code", "origin_code"]))
    common = np.column_stack([sum_by(station, column) for column in habits.fleets.T]) / np.bincount(station)[:, None]
    own, lift = habits.fleets.astype(np.float32), (habits.fleets / common[station]).astype(np.float32)
    yield "fleet", np.searchsorted(_AFFINITY_EDGES, np.einsum("ij,ij->i", own[inbound], lift[outbound]))
    for name, level in habits.level.items():
        seen = memory[name].flights[level]
        chances = np.minimum(seen[inbound], seen[outbound])
        links = memory[name].pairs()[level[inbound], level[outbound]]
        strength = np.zeros(len(turns), np.int64)
        met = np.flatnonzero(links)
        strength[met] = np.searchsorted(_SHARE_EDGES, links[met] / chances[met])
        yield name, strength + (chances > 0) + (len(_SHARE_EDGES) + 1) * (chances > 2.5)


def _usual(clue: str, bins: Ints) -> Floats | float:
    return _USUAL_GROUND[bins] if clue == "ground" else _USUAL_CONTINUITY[bins] if clue == "continuity" else 1.0


def odds_of(flights: pl.DataFrame, turns: Turns, memory: Memory, factors: Factors) -> Floats:
    odds, carrier = np.ones(len(turns)), ints(flights, "carrier_code")[turns.inbound]
    station = places_in(factors.stations, keys_of(flights, ["carrier_code", "dest_code"]))[turns.inbound]
    for clue, bins in _clues(flights, turns, memory if factors.shared else {}):
        odds *= _usual(clue, bins)
        if factors.shared:
            table = factors.shared[clue] * factors.by_carrier[clue]
            odds *= table.ravel()[np.minimum(carrier, len(table) - 1) * BINS + bins]
        if clue == "ground":
            odds *= factors.by_station.ravel()[station * BINS + bins // 2]
    return odds


def fit_factors(flown: pl.DataFrame, memory: Memory, max_ground_minutes: int) -> Factors:
    """Iterative scaling on legs in rotation order, from days that `memory` has not seen."""
    turns = possible_turns(flown, max_ground_minutes)
    is_flown: Mask = (turns.outbound == turns.inbound + 1) & flown["is_linked"].to_numpy()[turns.outbound]
    if not is_flown.any():
        return NO_FACTORS
    clues = dict(_clues(flown, turns, memory))
    odds = np.ones(len(turns))
    for clue, bins in clues.items():
        odds *= _usual(clue, bins)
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
