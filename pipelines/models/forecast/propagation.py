"""Expected delay passed along rotations that are known only by their chances.

A turn passes on a share of the inbound flight's expected delay, which falls with its buffer. That makes inherited
delay a linear recursion, and running it backwards gives the delay that begins on each flight.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from knockon.configs.settings import Turns
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.rotations import Links, with_min_turns

BUFFER_MINUTES = np.array([-40, -20, -10, 0, 10, 20, 30, 45, 60, 90, 120, 180, 300, 1440.0])
# Judgements: what a lake with no tails is taken to pass on, and how many minutes of delay that guess is worth.
_PRIOR_SHARES = np.minimum(0.75 * np.exp(-BUFFER_MINUTES / 60), 1.2 - BUFFER_MINUTES / 400).clip(0)
_PRIOR_MINUTES = 2000.0
# Less buffer always passes on more, whatever the noise says: each share is at least this many times the next.
_LEAST_RATIO, _LARGEST_SHARE = 1.03, 1.5
_MOST_LEGS, _NEGLIGIBLE_MINUTES = 40, 1e-4


def min_turn_minutes(flights: pl.DataFrame, turn_times: pl.DataFrame, rules: Turns) -> Floats:
    """Return the time that a turn needs before each flight, whatever its aircraft."""
    keys = flights.select("carrier", "origin", aircraft_model=pl.lit(None, pl.String), tail_number=pl.lit(""))
    return floats(with_min_turns(keys, turn_times, rules)["min_turn_minutes"])


def shares_passed_on(legs: pl.DataFrame, min_turn: Floats) -> Floats:
    """Return, at each of `BUFFER_MINUTES`, the minutes that legs inherited over those that their aircraft were late."""
    buffer = floats(legs["departure"] - legs["arrival"].shift()) - min_turn
    is_linked = legs["is_linked"].to_numpy()
    nearest = np.searchsorted((BUFFER_MINUTES[1:] + BUFFER_MINUTES[:-1]) / 2, buffer[is_linked])
    inherited, late = (
        sum_by(nearest, floats(legs[name], 0).clip(0)[is_linked], BUFFER_MINUTES.size)
        for name in ("propagated_delay_minutes", "previous_delay")
    )
    shares = shrunk_mean(inherited, late, prior_count=_PRIOR_MINUTES, prior_mean=_PRIOR_SHARES).clip(0, _LARGEST_SHARE)
    for index in reversed(range(shares.size - 1)):
        shares[index] = max(shares[index], shares[index + 1] * _LEAST_RATIO)
    return np.asarray(shares)


@dataclass(frozen=True)
class Propagation:
    """`passed_on` has each turn's expected share, with a row for its inbound flight and a column for its outbound.

    The other two are each flight's chances of having such a partner.
    """

    passed_on: sparse.csr_array
    has_inbound: Floats
    has_onward: Floats

    def inherited(self, own: Floats) -> Floats:
        """Return each flight's expected delay from earlier flights, given every flight's own."""
        return _sum_of_powers(self.passed_on.T, own)

    def multiplier(self) -> Floats:
        """Return the minutes that later flights lose for each minute of a flight's own delay."""
        return _sum_of_powers(self.passed_on, np.ones(self.has_onward.size))


def propagation_of(flights: pl.DataFrame, links: Links, min_turn: Floats, shares: Floats) -> Propagation:
    """Weigh each link's share by its chance. `min_turn` is the time needed before each flight."""
    turns = links.turns
    share = np.interp(turns.ground_minutes(flights) - min_turn[turns.outbound], BUFFER_MINUTES, shares)
    return Propagation(
        passed_on=turns.matrix(links.chance * share, flights.height),
        has_inbound=sum_by(turns.outbound, links.chance, flights.height),
        has_onward=sum_by(turns.inbound, links.chance, flights.height),
    )


def _sum_of_powers(step: sparse.sparray, start: Floats) -> Floats:
    """Return (step + step² + ...) @ start."""
    total, term = np.zeros(start.size), start
    for _ in range(_MOST_LEGS):
        term = step @ term
        total += term
        if term.max(initial=0) < _NEGLIGIBLE_MINUTES:
            break
    return total
