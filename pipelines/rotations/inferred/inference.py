"""Learning how a network's aircraft turn, and inferring a timetable's rotations by it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Mask
from knockon.pipelines.common import Period, sum_by
from knockon.pipelines.rotations.inferred.keys import ints
from knockon.pipelines.rotations.inferred.matching import (
    Turns,
    best_assignment,
    concat_turns,
    possible_turns,
    turn_chances,
)
from knockon.pipelines.rotations.inferred.odds import UNTRAINED, OddsFactors, TurnFeatures, fit_factors
from knockon.pipelines.rotations.inferred.turn_history import TurnHistory, filter_legs, turn_history_around

# The odds are fitted on a sample of the last days. Twice as many legs found no more of March 2008's links.
_FITTING_DAYS, _FITTING_LEGS = 28, 45_000
# Judgements: the least chance for a turn to pass on delay, and to be named as a flight's inbound one.
_LEAST_CHANCE, _LEAST_CHOSEN_CHANCE = 0.004, 0.03
# A flight that is less likely than this to have any partner is left to start or end its aircraft's day.
_LEAST_CHANCE_OF_PARTNER = 0.25
_GOLDEN_RATIO = 0.6180339887


@dataclass(frozen=True)
class Links:
    """The turns that may be flown, each with its chance."""

    turns: Turns
    chance: Floats


def learn_odds(flown: pl.DataFrame, max_ground_minutes: int) -> OddsFactors:
    """Fit the odds on some of the last days, as the days before them would have foreseen them."""
    days = flown["flight_date"].unique().sort()
    last_days = days.tail(min(_FITTING_DAYS, len(days) // 2))
    if last_days.is_empty():
        return UNTRAINED
    is_recent = (flown["flight_date"] >= last_days[0]).to_numpy()
    sample = filter_legs(flown, is_recent & sample_carrier_days(flown, _FITTING_LEGS / is_recent.sum()))
    return fit_factors(sample, turn_history_around(flown, Period(last_days[0], last_days[-1])), max_ground_minutes)


def sample_carrier_days(flights: pl.DataFrame, share: float) -> Mask:
    """Mark a systematic sample of about this share of the flights, in whole days of a carrier to keep its rotations."""
    # Each carrier starts elsewhere in the sequence, whose multiples fall evenly and in step with no weekday.
    position = ints(flights, "flight_date") + 5 * ints(flights, "carrier_code")
    return np.asarray(position * _GOLDEN_RATIO % 1 < share)


def infer_links(
    flights: pl.DataFrame,
    history: TurnHistory,
    factors: OddsFactors,
    max_ground_minutes: int,
    rule_out: pl.Expr | None = None,
) -> Links:
    """Return every turn that has more than a negligible chance.

    `rule_out` marks a turn as impossible, from its outbound flight's columns and its inbound's, which start `inbound_`.
    """
    found: list[Links] = []
    features = TurnFeatures(flights, history if factors.shared and flights.height else {})
    for possible in possible_turns(flights, max_ground_minutes):
        turns = possible if rule_out is None else possible.pick(~_is_ruled_out(flights, possible, rule_out))
        if len(turns):
            chance = turn_chances(turns, features.odds(turns, factors))
            found.append(Links(turns.pick(chance >= _LEAST_CHANCE), chance[chance >= _LEAST_CHANCE]))
    return concat_links(found)


def concat_links(parts: Sequence[Links]) -> Links:
    return Links(concat_turns(part.turns for part in parts), np.concatenate([[], *(part.chance for part in parts)]))


def _is_ruled_out(flights: pl.DataFrame, turns: Turns, rule: pl.Expr) -> Mask:
    columns = {
        name: flights[name.removeprefix("inbound_")][turns.inbound if name.startswith("inbound_") else turns.outbound]
        for name in set(rule.meta.root_names())
    }
    return pl.DataFrame(columns).select(rule.fill_null(False)).to_series().to_numpy()


def choose_links(links: Links, flights: int) -> Links:
    """Choose one consistent set of rotations: the one in which most links can be expected to be right."""
    inbound, outbound = links.turns.inbound, links.turns.outbound
    has_inbound, has_onward = sum_by(outbound, links.chance, flights), sum_by(inbound, links.chance, flights)
    has_partners = np.minimum(has_inbound[outbound], has_onward[inbound]) > _LEAST_CHANCE_OF_PARTNER
    eligible = np.flatnonzero(has_partners & (links.chance >= _LEAST_CHOSEN_CHANCE))
    chosen = eligible[best_assignment(links.turns.pick(eligible), links.chance[eligible].clip(max=1), flights)]
    return Links(links.turns.pick(chosen), links.chance[chosen])
