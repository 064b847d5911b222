"""What flown rotations say about a timetable's flights: which followed which, how soon, and on what fleet."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import Period, sum_by
from knockon.pipelines.rotations.inferred.keys import CARRIER_ROUTE, factorize, ints, packed_keys, positions_in
from knockon.pipelines.rotations.inferred.matching import SHORTEST_GROUND_MINUTES

# The ways in which a flight can be the same as an earlier one, from the loosest.
GROUPINGS = {"route": CARRIER_ROUTE, "number": [*CARRIER_ROUTE, "number"], "clock": [*CARRIER_ROUTE, "clock"]}
# These are judgements. Airlines change their schedules every few weeks, so old turns soon say little.
_HISTORY_DAYS, _HALF_LIFE_DAYS = 42, 8
_USUAL_GROUND_MINUTES = 50
FLEETS = 12


@dataclass(frozen=True)
class TurnCounts:
    """Weighted counts for each level of one grouping. A last row of zeros stands for a level never seen.

    A turn "before" a flight is the one that brought its aircraft. `pair_inbound` and `pair_outbound` are the levels of
    flights that followed one another, and `pair_turns` says how often.
    """

    levels: Ints
    flights: Floats
    turns_before: Floats
    turns_after: Floats
    log_ground_before: Floats
    log_ground_after: Floats
    fleets: Floats
    pair_inbound: Ints
    pair_outbound: Ints
    pair_turns: Floats

    def pairs(self) -> sparse.csr_array:
        size = self.flights.size
        return sparse.csr_array((self.pair_turns, (self.pair_inbound, self.pair_outbound)), (size, size))


TurnHistory = dict[str, TurnCounts]


def turn_history_around(flown: pl.DataFrame, days: Period) -> TurnHistory:
    """Count the turns of the nearest weeks on either side of these days, leaving out the days themselves.

    `flown` holds legs with a tail number in rotation order, with `is_linked` and `fleet`.
    """
    day = pl.col("flight_date")
    distance = flown.select(pl.max_horizontal(days.first - day, day - days.last).dt.total_days()).to_series().to_numpy()
    if not (distance > 0).any():
        return {}
    age_days = distance - distance[distance > 0].min()
    is_near = (age_days >= 0) & (age_days < _HISTORY_DAYS)
    legs, weight = filter_legs(flown, is_near), 0.5 ** (age_days[is_near] / _HALF_LIFE_DAYS)
    return {name: _count_turns(legs, parts, weight) for name, parts in GROUPINGS.items()}


def filter_legs(flown: pl.DataFrame, is_kept: Mask) -> pl.DataFrame:
    """Keep some legs. One whose inbound leg is left out is no longer linked."""
    return flown.with_columns(pl.col("is_linked") & pl.Series(np.roll(is_kept, 1))).filter(is_kept)


def _count_turns(legs: pl.DataFrame, parts: list[str], weight: Floats) -> TurnCounts:
    outbound = np.flatnonzero(legs["is_linked"].to_numpy()[1:]) + 1
    inbound, turn_weight = outbound - 1, weight[outbound]
    ground = ints(legs, "departure")[outbound] - ints(legs, "arrival")[inbound]
    log_ground = turn_weight * np.log(ground.clip(SHORTEST_GROUND_MINUTES))
    levels, level = factorize(packed_keys(legs, parts))
    size = levels.size + 1
    pairs = sparse.csr_array((turn_weight, (level[inbound], level[outbound])), (size, size)).tocoo()
    return TurnCounts(
        levels,
        flights=sum_by(level, weight, size),
        turns_before=sum_by(level[outbound], turn_weight, size),
        turns_after=sum_by(level[inbound], turn_weight, size),
        log_ground_before=sum_by(level[outbound], log_ground, size),
        log_ground_after=sum_by(level[inbound], log_ground, size),
        fleets=sum_by(level * FLEETS + ints(legs, "fleet"), weight, size * FLEETS).reshape(size, FLEETS),
        pair_inbound=pairs.row,
        pair_outbound=pairs.col,
        pair_turns=pairs.data,
    )


@dataclass(frozen=True)
class UsualTurns:
    """For each flight of a timetable: its level in each grouping, its usual ground times and its fleets' shares."""

    level: dict[str, Ints]
    log_ground_before: Floats
    log_ground_after: Floats
    fleets: NDArray[np.float32]


def usual_turns(flights: pl.DataFrame, history: TurnHistory) -> UsualTurns:
    """Average over the earlier flights like each. The looser grouping's average counts as one more of them."""
    level = {name: positions_in(history[name].levels, packed_keys(flights, parts)) for name, parts in GROUPINGS.items()}
    carrier, on_route = ints(flights, "carrier_code"), history["route"].fleets[level["route"]]
    by_carrier = np.column_stack([sum_by(carrier, column) for column in on_route.T]) + 1e-9
    fleets = (by_carrier / by_carrier.sum(axis=1, keepdims=True))[carrier]
    before = after = np.full(flights.height, np.log(_USUAL_GROUND_MINUTES))
    for name, rows in level.items():
        counts = history[name]
        before = (counts.log_ground_before[rows] + before) / (counts.turns_before[rows] + 1)
        after = (counts.log_ground_after[rows] + after) / (counts.turns_after[rows] + 1)
        fleets += counts.fleets[rows]
        fleets /= counts.flights[rows, None] + 1
    return UsualTurns(level, before, after, fleets.astype(np.float32))
