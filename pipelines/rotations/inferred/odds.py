"""The odds of a turn: a product of factors, one for the bin into which each of its features falls.

This is a log-linear model of a whole matching, in which turns compete for the same flights. Its likelihood needs the
chances from belief propagation, which no regression library has, so it is fitted here by iterative scaling.
scikit-learn's logistic regression on the same bins ignores the competition, and found 73.1% of the links flown in a
sample of March 2008, against 74.4%.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.matching import pair_chances
from knockon.pipelines.common import DAY, sum_by
from knockon.pipelines.rotations.inferred.keys import factorize, ints, packed_keys
from knockon.pipelines.rotations.inferred.matching import Turns, concat_turns, possible_turns
from knockon.pipelines.rotations.inferred.turn_history import TurnHistory, usual_turns


class Numbering(IntEnum):
    """How the numbers of a turn's two flights are related. The bin after each is for a flight that goes back again."""

    UNRELATED = 0
    SAME = 2
    CONSECUTIVE = 4


# The bins, the starting factors and the constants of the fit are judgements.
_BINS = 32
_GROUND_EDGES = [15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90, 105, 120, 150, 180, 240]
_GROUND_BIN = np.searchsorted(_GROUND_EDGES, np.arange(DAY + 1), "right")
_FLEET_AFFINITY_EDGES = [0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.0, 1.4, 2, 3, 5, 10]
_PAIR_SHARE_EDGES = [1e-9, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92]
# A share of fewer flights than this has bins of its own, since it proves less.
_WELL_SEEN_FLIGHTS = 2.5
# With no flown link to learn from: turns of 25 to 60 minutes are usual, and a flight number stays on its aircraft.
_STARTING_FACTORS = {
    "ground": np.array([1, 3, 15, 50, 60, 55, 55, 50, 40, 30, 20, 13, 9, 6, 4, 3, 2, 1, 0.5]),
    "numbering": np.array([1.0, 1.5, 40.0, 40.0, 1.5, 3.0]),
}
# A factor's pull toward 1, in links.
_PRIOR_LINKS = 12.0
_ROUNDS, _SHARED_ONLY_ROUNDS, _SWEEPS_A_ROUND = 6, 2, 5
# At the start of these rounds, turns that were not flown and are less likely than this are dropped, for speed.
_NEGLIGIBLE_CHANCE = {1: 1e-4, 2: 1e-3}


@dataclass(frozen=True)
class OddsFactors:
    """For each feature, a factor for each bin. `by_carrier` has a row for each carrier, and last one for any other."""

    shared: dict[str, Floats]
    by_carrier: dict[str, Floats]


UNTRAINED = OddsFactors({}, {})


class TurnFeatures:
    """The features of turns between some flights. With no history, they have only ground time and numbering."""

    def __init__(self, flights: pl.DataFrame, history: TurnHistory) -> None:
        self.flights, self.has_history = flights, bool(history)
        self.carrier, self.number = ints(flights, "carrier_code"), ints(flights, "number")
        self.origin, self.dest = ints(flights, "origin_code"), ints(flights, "dest_code")
        if not history:
            return
        self.usual = usual = usual_turns(flights, history)
        self.pairs = {name: history[name].pairs() for name in ("number", "clock")}
        self.times_seen = {name: history[name].flights[usual.level[name]].astype(np.float32) for name in self.pairs}
        # Two flights of a fleet that is rare at their airport are more surely a pair than two of a common one.
        _, station = factorize(packed_keys(flights, ["carrier_code", "origin_code"]))
        at_station = np.column_stack([sum_by(station, part) for part in usual.fleets.T]) / np.bincount(station)[:, None]
        self.fleet_lift = usual.fleets / at_station.astype(np.float32)[station]

    def bins(self, turns: Turns) -> Iterator[tuple[str, Ints]]:
        """Yield each feature's name, and the bin of each turn."""
        inbound, outbound, ground = turns.inbound, turns.outbound, turns.ground_minutes(self.flights)
        yield "ground", _GROUND_BIN[ground]
        yield "numbering", self._numbering_bins(turns)
        if not self.has_history:
            return
        log_ground = np.log(ground)
        yield "ground_before", _ratio_bins(log_ground - self.usual.log_ground_before[outbound])
        yield "ground_after", _ratio_bins(log_ground - self.usual.log_ground_after[inbound])
        fleets, lift = self.usual.fleets.take(inbound, axis=0), self.fleet_lift.take(outbound, axis=0)
        yield "fleet", np.searchsorted(_FLEET_AFFINITY_EDGES, np.einsum("ij,ij->i", fleets, lift))
        for grouping in self.pairs:
            yield f"pair_by_{grouping}", self._pair_bins(turns, grouping)

    def odds(self, turns: Turns, factors: OddsFactors) -> Floats:
        odds, carrier = np.ones(len(turns)), self.carrier[turns.inbound]
        for name, bins in self.bins(turns):
            table = np.atleast_2d(
                _starting_factors(name) * factors.shared.get(name, 1) * factors.by_carrier.get(name, 1)
            )
            odds *= table.ravel()[np.minimum(carrier, len(table) - 1) * _BINS + bins]
        return odds

    def _numbering_bins(self, turns: Turns) -> Ints:
        number = self.number[turns.inbound]
        apart = np.where(number > 0, np.abs(number - self.number[turns.outbound]), -1)
        numbering = np.select([apart == 0, apart == 1], [Numbering.SAME, Numbering.CONSECUTIVE], Numbering.UNRELATED)
        goes_back = self.origin[turns.inbound] == self.dest[turns.outbound]
        return np.asarray(numbering + goes_back)

    def _pair_bins(self, turns: Turns, grouping: str) -> Ints:
        """Bin how often the two flights were a pair, as a share of the times that they could have been."""
        level, seen = self.usual.level[grouping], self.times_seen[grouping]
        occasions = np.minimum(seen[turns.inbound], seen[turns.outbound])
        paired = self.pairs[grouping][level[turns.inbound], level[turns.outbound]]
        # Bin 0 is for a new flight. Then come the shares of flights seldom seen, and then those of the well seen.
        bins = np.select([occasions > _WELL_SEEN_FLIGHTS, occasions > 0], [len(_PAIR_SHARE_EDGES) + 2, 1], 0)
        met = np.flatnonzero(paired)
        bins[met] += np.searchsorted(_PAIR_SHARE_EDGES, paired[met] / occasions[met])
        return bins


def _ratio_bins(log_ratio: Floats) -> Ints:
    """Bin a ground time in steps of about a sixth, from a quarter of the flight's usual one to five times it."""
    return (log_ratio * 6 + 8).clip(0, 18).astype(np.int64)


def _starting_factors(feature: str) -> Floats:
    factors = _STARTING_FACTORS.get(feature, np.ones(1))
    return np.pad(factors, (0, _BINS - factors.size), "edge")


def fit_factors(flown: pl.DataFrame, history: TurnHistory, max_ground_minutes: int) -> OddsFactors:
    """Scale each factor in turn, until the model expects as many links in its bin as were flown.

    `flown` holds legs in rotation order, from days that `history` has not seen.
    """
    turns = concat_turns(possible_turns(flown, max_ground_minutes))
    is_flown: Mask = (turns.outbound == turns.inbound + 1) & flown["is_linked"].to_numpy()[turns.outbound]
    if not is_flown.any():
        return UNTRAINED
    # A byte holds any bin, and there are millions of them.
    features: dict[str, NDArray[Any]] = {
        name: bins.astype(np.int8) for name, bins in TurnFeatures(flown, history).bins(turns)
    }
    odds, messages, carrier = np.ones(len(turns)), np.ones(len(turns)), ints(flown, "carrier_code")
    for name, bins in features.items():
        odds *= _starting_factors(name)[bins]
    shared = {name: np.ones((1, _BINS)) for name in features}
    by_carrier = {name: np.ones((carrier.max() + 2, _BINS)) for name in features}
    for round_number in range(_ROUNDS):
        chance = pair_chances(turns.inbound, turns.outbound, odds, messages, _SWEEPS_A_ROUND)
        if round_number in _NEGLIGIBLE_CHANCE:
            keep = is_flown | (chance > _NEGLIGIBLE_CHANCE[round_number])
            turns, odds, messages, is_flown = turns.pick(keep), odds[keep], messages[keep], is_flown[keep]
            features = {name: bins[keep] for name, bins in features.items()}
        tables = [(shared[name], bins) for name, bins in features.items()]
        if round_number >= _SHARED_ONLY_ROUNDS:
            tables += [(by_carrier[name], carrier[turns.inbound] * _BINS + bins) for name, bins in features.items()]
        for table, cell in tables:
            expected = sum_by(cell, pair_chances(turns.inbound, turns.outbound, odds, messages, 1), table.size)
            observed = np.bincount(cell[is_flown], minlength=table.size)
            step = (observed + _PRIOR_LINKS) / (expected + _PRIOR_LINKS * table.ravel())
            table *= step.reshape(table.shape)
            odds *= step[cell]
    return OddsFactors(shared, by_carrier)
