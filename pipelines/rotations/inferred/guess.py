"""Learning how a network's aircraft turn, and guessing a timetable's rotations by it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Mask
from knockon.pipelines.common import Period, sum_by
from knockon.pipelines.rotations.inferred.keys import ints
from knockon.pipelines.rotations.inferred.matching import Turns, all_of, best_assignment, possible_turns, turn_chances
from knockon.pipelines.rotations.inferred.memory import Memory, remember
from knockon.pipelines.rotations.inferred.odds import NO_FACTORS, Clues, Factors, fit_factors

MEMORY_DAYS = 42
_TRIAL_DAYS = 28
_TRIAL_LEGS = 90_000
_LEAST_CHANCE = 0.004
_LEAST_CHOSEN_CHANCE, _LEAST_PARTNERED = 0.03, 0.25


@dataclass(frozen=True)
class Links:
    """The turns that may be flown, each with its chance."""

    turns: Turns
    chance: Floats


def memory_for(flown: pl.DataFrame, days: Period) -> Memory:
    """What the nearest weeks on either side of these days show. `flown` is as `remember` takes it."""
    day = pl.col("flight_date")
    distance = flown.select(pl.max_horizontal(days.first - day, day - days.last).dt.total_days()).to_series().to_numpy()
    if not (distance > 0).any():
        return {}
    distance = distance - distance[distance > 0].min()
    is_near = (distance >= 0) & (distance < MEMORY_DAYS)
    return remember(_some_of(flown, is_near), distance[is_near])


def learn_factors(flown: pl.DataFrame, max_ground_minutes: int) -> Factors:
    """Fit on some of the last days, as the days before them would have foreseen them."""
    days = flown["flight_date"].unique().sort()
    trial = days.tail(min(_TRIAL_DAYS, len(days) // 2))
    if trial.is_empty():
        return NO_FACTORS
    legs = flown.select(pl.col("flight_date").is_in(trial.implode()).sum()).item()
    is_tried = (flown["flight_date"] >= trial[0]).to_numpy() & in_turn(flown, _TRIAL_LEGS / legs, run_days=1)
    return fit_factors(_some_of(flown, is_tried), memory_for(flown, Period(trial[0], trial[-1])), max_ground_minutes)


def _some_of(flown: pl.DataFrame, is_kept: Mask) -> pl.DataFrame:
    """A leg whose inbound is left out is no longer linked."""
    return flown.with_columns(pl.col("is_linked") & pl.Series(np.roll(is_kept, 1))).filter(is_kept)


def in_turn(flights: pl.DataFrame, share: float, run_days: int) -> Mask:
    """An even sample of about this share: runs of whole days of a carrier, with the carriers taking turns."""
    run = ints(flights, "flight_date") // run_days + 5 * ints(flights, "carrier_code")
    # Multiples of the golden ratio fall evenly, and in step with no weekday.
    return np.asarray(run * 0.6180339887 % 1 < share)


def guess_links(
    flights: pl.DataFrame, memory: Memory, factors: Factors, max_ground_minutes: int, rule_out: pl.Expr | None = None
) -> Links:
    """The chance of each turn that is worth keeping.

    `rule_out` marks a turn as impossible, from its outbound flight's columns and its inbound's, which start `inbound_`.
    """
    found: list[Links] = []
    clues = Clues(flights, memory if factors.shared and flights.height else {})
    for possible in possible_turns(flights, max_ground_minutes):
        turns = possible if rule_out is None else possible.pick(~_is_ruled_out(flights, possible, rule_out))
        if len(turns):
            chance = turn_chances(turns, clues.odds(turns, factors))
            found.append(Links(turns.pick(chance >= _LEAST_CHANCE), chance[chance >= _LEAST_CHANCE]))
    return joined(found)


def joined(parts: Sequence[Links]) -> Links:
    return Links(all_of(part.turns for part in parts), np.concatenate([[], *(part.chance for part in parts)]))


def _is_ruled_out(flights: pl.DataFrame, turns: Turns, rule: pl.Expr) -> Mask:
    columns = {
        name: flights[name.removeprefix("inbound_")][turns.inbound if name.startswith("inbound_") else turns.outbound]
        for name in set(rule.meta.root_names())
    }
    return pl.DataFrame(columns).select(rule.fill_null(False)).to_series().to_numpy()


def choose_links(links: Links, flights: int) -> Links:
    """One rotation for each flight: those with the most links that can be expected to be right."""
    fed, continued = (sum_by(side, links.chance, flights) for side in (links.turns.outbound, links.turns.inbound))
    # A flight that most likely starts or ends its aircraft's day is left to do so.
    is_likely = (fed[links.turns.outbound] > _LEAST_PARTNERED) & (continued[links.turns.inbound] > _LEAST_PARTNERED)
    worthy = np.flatnonzero(is_likely & (links.chance >= _LEAST_CHOSEN_CHANCE))
    chosen = worthy[best_assignment(links.turns.pick(worthy), links.chance[worthy].clip(max=1), flights)]
    return Links(links.turns.pick(chosen), links.chance[chosen])
