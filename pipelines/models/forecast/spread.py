"""Expected delay passed along rotations that are known only by their chances.

A turn passes on a share of the inbound flight's expected delay, which falls with its buffer. That makes inherited
delay a linear recursion, and running it backwards gives the delay that begins on each flight.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.rotations import Links

BUFFERS = np.array([-40, -20, -10, 0, 10, 20, 30, 45, 60, 90, 120, 180, 300, 1440.0])
# What a lake with no tails is taken to pass on, and how many minutes of delay that guess is worth.
_USUAL_SHARES = np.minimum(0.75 * np.exp(-BUFFERS / 60), 1.2 - BUFFERS / 400).clip(0)
_PRIOR_MINUTES = 2000.0
_MOST_LEGS, _NEGLIGIBLE_MINUTES = 40, 1e-4


def passing_shares(flown: pl.DataFrame, min_turn: Floats) -> Floats:
    """At each of `BUFFERS`: the minutes that linked legs inherited, over those that their aircraft came in late."""
    buffer = floats(flown["departure"] - flown["arrival"].shift()) - min_turn
    is_linked = flown["is_linked"].to_numpy()
    nearest = np.searchsorted((BUFFERS[1:] + BUFFERS[:-1]) / 2, buffer[is_linked])
    inherited, late = (
        sum_by(nearest, floats(flown[name], 0).clip(0)[is_linked], BUFFERS.size)
        for name in ("propagated_delay_minutes", "previous_delay")
    )
    shares = ((inherited + _PRIOR_MINUTES * _USUAL_SHARES) / (late + _PRIOR_MINUTES)).clip(0, 1.5)
    # Less buffer always passes on more, whatever the noise says.
    for index in range(BUFFERS.size - 2, -1, -1):
        shares[index] = max(shares[index], shares[index + 1] * 1.03)
    return np.asarray(shares)


@dataclass(frozen=True)
class Spread:
    """Both have a row for each inbound flight and a column for each outbound one."""

    chances: sparse.csr_array
    passing: sparse.csr_array

    def inherited(self, own: Floats) -> Floats:
        """Each flight's expected delay from earlier flights, given every flight's own."""
        return _series(self.passing.T, own)

    def reach(self) -> Floats:
        """The minutes that later flights lose for each minute of a flight's own delay."""
        return _series(self.passing, np.ones(self.passing.shape[0]))


def spread_of(flights: pl.DataFrame, links: Links, min_turn: Floats, shares: Floats) -> Spread:
    """`min_turn` is the time needed before each flight."""
    turns = links.turns
    share = np.interp(turns.ground(flights) - min_turn[turns.outbound], BUFFERS, shares)
    return Spread(turns.matrix(links.chance, flights.height), turns.matrix(links.chance * share, flights.height))


def _series(step: sparse.sparray, start: Floats) -> Floats:
    total, term = np.zeros(start.size), start
    for _ in range(_MOST_LEGS):
        term = step @ term
        total += term
        if term.max(initial=0) < _NEGLIGIBLE_MINUTES:
            break
    return total
