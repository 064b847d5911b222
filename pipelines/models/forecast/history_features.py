"""How each carrier, airport, route and time of day has fared lately, compared with all flights on the same days."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import DAY, floats, sum_by
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.models.forecast.glm import Terms
from knockon.pipelines.rotations import CARRIER_ROUTE, factorize, ints, packed_keys, positions_in

# The limits and priors in this file are judgements. Its groupings and measures are those that helped to forecast
# February and March 2008.

# Each outcome is clipped to these limits, so that a few very late flights do not decide a group's history.
_LIMITS = {
    "cancelled": (0, 1),
    "late": (0, 1),
    "own_late": (0, 1),
    "own_departure": (-10, 30),
    "en_route": (-40, 40),
    "caused": (0, 150),
}
_OUTCOMES = list(_LIMITS)
# Time lost en route is steadier than the other outcomes, and needs only this share of a grouping's prior.
_EN_ROUTE_PRIOR_SHARE = 0.25
# Scheduled block times vary little, so few flights tell the usual one.
_PADDING_PRIOR_FLIGHTS, _MOST_PADDING_MINUTES = 2, 25
_STEP_MINUTES = 90
_STEPS = DAY // _STEP_MINUTES


@dataclass(frozen=True)
class Grouping:
    """A way to group flights. With a `clock`, the column of a local time, its history runs smoothly through the day.

    A measure is an outcome, or `padding`: the minutes by which a flight's block time exceeds the group's.
    """

    keys: list[str]
    prior_flights: float
    measures: list[str]
    clock: str | None = None


GROUPINGS = {
    "carrier": Grouping(["carrier_code"], 300, _OUTCOMES),
    "origin": Grouping(["origin_code"], 200, _OUTCOMES),
    "dest": Grouping(["dest_code"], 200, _OUTCOMES),
    "carrier_origin": Grouping(["carrier_code", "origin_code"], 100, [it for it in _OUTCOMES if it != "caused"]),
    "route": Grouping(CARRIER_ROUTE, 60, ["en_route", "padding"]),
    "flight": Grouping([*CARRIER_ROUTE, "number"], 30, ["late", "own_late", "own_departure", "en_route", "caused"]),
    "route_hour": Grouping(CARRIER_ROUTE, 25, [*_OUTCOMES, "padding"], "local_departure"),
    "carrier_hour": Grouping(["carrier_code"], 200, ["late", "own_late"], "local_departure"),
    "dest_hour": Grouping(["dest_code"], 100, [it for it in _OUTCOMES if it != "own_departure"], "local_arrival"),
}


@dataclass(frozen=True)
class GroupSums:
    """`sums` has a row of weighted counts, and one for each measure. Its last column is for any group never seen."""

    levels: Ints
    sums: NDArray[np.float32]


History = dict[str, GroupSums]


def sum_histories(flights: pl.DataFrame, fold: Ints, fold_weights: Floats) -> list[History]:
    """Return a history for each row of `fold_weights`, which says how much the flights of each fold count in it."""
    values = _residuals(flights) | {"flights": np.ones(flights.height), "padding": floats(flights["block"])}
    histories: list[History] = [{} for _ in fold_weights]
    for name, grouping in GROUPINGS.items():
        key = packed_keys(flights, grouping.keys)
        if grouping.clock:
            nearest_step = (ints(flights, grouping.clock) + _STEP_MINUTES // 2) % DAY // _STEP_MINUTES
            key = key * _STEPS + nearest_step
        levels, level = factorize(key)
        folds, width = fold_weights.shape[1], levels.size + 1
        cell = fold * width + level
        by_fold = np.array([sum_by(cell, values[it], folds * width) for it in ["flights", *grouping.measures]])
        for history, weights in zip(histories, fold_weights, strict=True):
            history[name] = GroupSums(levels, (weights @ by_fold.reshape(-1, folds, width)).astype(np.float32))
    return histories


def _residuals(flights: pl.DataFrame) -> dict[str, Floats]:
    """Return each outcome less its day's mean, or 0 where it is unknown."""
    _, day = factorize(ints(flights, "flight_date"))
    residuals = {}
    for name, (low, high) in _LIMITS.items():
        values = floats(flights[f"outcome_{name}"]).clip(low, high)
        is_known = np.isfinite(values)
        day_means = sum_by(day, np.where(is_known, values, 0)) / np.bincount(day, is_known).clip(1)
        residuals[name] = np.where(is_known, values - day_means[day], 0)
    return residuals


def history_terms(flights: pl.DataFrame, history: History) -> Terms:
    """Return each grouping's measures for each flight, shrunk toward 0 and named `<grouping>_<measure>`."""
    block = ints(flights, "block").astype(np.float32)
    terms = dict(term for name in GROUPINGS for term in _terms_of(name, _look_up(flights, history, name), block))
    if (is_new := _look_up(flights, history, "carrier")[0] == 0).any():
        for name, values in _by_time_of_day(flights, history):
            terms[name] = np.where(is_new, values, terms[name]).astype(np.float32)
    return terms


def _by_time_of_day(flights: pl.DataFrame, history: History) -> Iterator[tuple[str, Floats]]:
    """Yield the terms of departure time from all carriers together, for a carrier that has no history.

    The regressions learn the course of the day mostly from these terms, so 0 would make evenings like mornings.
    """
    step = ints(flights, "local_departure") % DAY / _STEP_MINUTES
    for name in ("carrier_hour", "route_hour"):
        grouping, groups = GROUPINGS[name], history[name]
        count, *totals = (sum_by(groups.levels % _STEPS, row[:-1].astype(np.float64), _STEPS) for row in groups.sums)
        for measure, total in zip(grouping.measures, totals, strict=True):
            if measure != "padding":
                means = shrunk_mean(total, count, prior_count=grouping.prior_flights)
                yield f"{name}_{measure}", np.interp(step, np.arange(_STEPS), means, period=_STEPS)


def _terms_of(
    name: str, sums: NDArray[np.float32], block: NDArray[np.float32]
) -> Iterator[tuple[str, NDArray[np.float32]]]:
    grouping, (count, *totals) = GROUPINGS[name], sums
    for measure, total in zip(grouping.measures, totals, strict=True):
        if measure == "padding":
            padding = shrunk_mean(count * block - total, count, prior_count=_PADDING_PRIOR_FLIGHTS)
            yield f"{name}_padding", padding.clip(-_MOST_PADDING_MINUTES, _MOST_PADDING_MINUTES)
        else:
            prior = grouping.prior_flights * (_EN_ROUTE_PRIOR_SHARE if measure == "en_route" else 1)
            yield f"{name}_{measure}", shrunk_mean(total, count, prior_count=prior)


def is_route_new(flights: pl.DataFrame, history: History) -> Mask:
    return np.asarray(_look_up(flights, history, "route")[0] == 0)


def _look_up(flights: pl.DataFrame, history: History, name: str) -> NDArray[np.float32]:
    """Return the sums of each flight's group. With a clock, interpolate between the steps before and after it."""
    grouping, groups = GROUPINGS[name], history[name]
    key = packed_keys(flights, grouping.keys)
    if not grouping.clock:
        return groups.sums.take(positions_in(groups.levels, key), axis=1)
    step, minutes_past = np.divmod(ints(flights, grouping.clock) % DAY, _STEP_MINUTES)
    before = groups.sums.take(positions_in(groups.levels, key * _STEPS + step), axis=1)
    after = groups.sums.take(positions_in(groups.levels, key * _STEPS + (step + 1) % _STEPS), axis=1)
    return before + (after - before) * (minutes_past / _STEP_MINUTES).astype(np.float32)
