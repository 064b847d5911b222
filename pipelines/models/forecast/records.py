"""How each flight, route, airport and hour has fared lately, beyond what its days and their weather explain."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import DAY, floats, sum_by
from knockon.pipelines.rotations import ints, keys_of, levels_of, places_in

_ROUTE = ["carrier_code", "origin_code", "dest_code"]
# A few very late flights must not decide a record.
_LIMITS = {
    "cancelled": (0, 1),
    "late": (0, 1),
    "own_late": (0, 1),
    "own": (0, 90),
    "leaving": (-10, 30),
    "gain": (-40, 40),
    "caused": (0, 150),
}
_STEP_MINUTES, _STEPS = 90, 16


@dataclass(frozen=True)
class Grouping:
    """A record of `prior` flights counts for half. With a `clock`, it runs smoothly through the day."""

    parts: list[str]
    prior: float
    measures: str
    clock: str | None = None


_ALL = "cancelled late own_late own leaving gain caused"
GROUPINGS = {
    "carrier": Grouping(["carrier_code"], 300, _ALL),
    "origin": Grouping(["origin_code"], 200, _ALL),
    "dest": Grouping(["dest_code"], 200, _ALL),
    "route": Grouping(["origin_code", "dest_code"], 60, "own_late gain block"),
    "carrier_route": Grouping(_ROUTE, 60, "cancelled late own_late leaving gain caused block"),
    "carrier_origin": Grouping(["carrier_code", "origin_code"], 100, "cancelled late own_late leaving gain"),
    "carrier_dest": Grouping(["carrier_code", "dest_code"], 100, "cancelled own_late gain caused"),
    "flight": Grouping([*_ROUTE, "number"], 30, "cancelled late own_late leaving gain caused block"),
    "route_hour": Grouping(_ROUTE, 25, f"{_ALL} block", "local_departure"),
    "carrier_hour": Grouping(["carrier_code"], 200, "late own_late caused", "local_departure"),
    "origin_hour": Grouping(["origin_code"], 100, "cancelled late own_late gain", "local_departure"),
    "dest_hour": Grouping(["dest_code"], 100, "cancelled late own_late gain caused", "local_arrival"),
}


@dataclass(frozen=True)
class Record:
    """Weighted sums by measure and level, after the count of flights. The last level is for those never seen."""

    levels: Ints
    sums: NDArray[np.float32]


def surprises(recent: pl.DataFrame, conditions: Mapping[str, NDArray[np.float32]]) -> dict[str, Floats]:
    """Each outcome less its day's mean and what the conditions explain of the rest; 0 where it is unknown."""
    _, day = levels_of(ints(recent, "flight_date"))

    def within_days(values: Floats) -> Floats:
        is_known = np.isfinite(values)
        means = sum_by(day, np.where(is_known, values, 0)) / np.bincount(day, is_known).clip(1)
        return np.where(is_known, values - means[day], 0)

    design = np.array([within_days(values.astype(np.float64)) for values in conditions.values()]).reshape(
        -1, recent.height
    )
    squares = design @ design.T + 1e-3 * np.eye(len(design))
    found = {"flights": np.ones(recent.height), "block": floats(recent["block"])}
    for name, (low, high) in _LIMITS.items():
        values = within_days(floats(recent[f"outcome_{name}"]).clip(low, high))
        found[name] = values - np.linalg.solve(squares, design @ values) @ design
    return found


def keep_records(
    recent: pl.DataFrame, values: Mapping[str, Floats], fold: Ints, weights: Floats
) -> list[dict[str, Record]]:
    """A set of records for each row of `weights`, which says how much each fold counts in it."""
    records: list[dict[str, Record]] = [{} for _ in weights]
    for name, grouping in GROUPINGS.items():
        key = keys_of(recent, grouping.parts)
        if grouping.clock:
            key = key * _STEPS + (ints(recent, grouping.clock) + _STEP_MINUTES // 2) % DAY // _STEP_MINUTES
        levels, level = levels_of(key)
        cell, shape = fold * (levels.size + 1) + level, (weights.shape[1], levels.size + 1)
        measures = ["flights", *grouping.measures.split()]
        sums = np.array([sum_by(cell, values[measure], shape[0] * shape[1]).reshape(shape) for measure in measures])
        for own, weight in zip(records, weights, strict=True):
            own[name] = Record(levels, (weight @ sums).astype(np.float32))
    return records


def record_features(flights: pl.DataFrame, records: Mapping[str, Record]) -> Iterator[tuple[str, NDArray[np.float32]]]:
    block = ints(flights, "block").astype(np.float32)
    for name, grouping in GROUPINGS.items():
        count, *sums = _look_up(flights, grouping, records[name])
        for measure, total in zip(grouping.measures.split(), sums, strict=True):
            if measure == "block":
                # How much longer the flight is given than it used to be. Block times vary little, so few flights do.
                yield f"{name}_padding", ((count * block - total) / (count + 2)).clip(-25, 25)
            else:
                yield f"{name}_{measure}", total / (count + grouping.prior / (4 if measure == "gain" else 1))


def flights_seen(flights: pl.DataFrame, records: Mapping[str, Record], name: str) -> NDArray[np.float32]:
    return np.asarray(_look_up(flights, GROUPINGS[name], records[name])[0])


def _look_up(flights: pl.DataFrame, grouping: Grouping, record: Record) -> NDArray[np.float32]:
    key = keys_of(flights, grouping.parts)
    if not grouping.clock:
        return record.sums.take(places_in(record.levels, key), axis=1)
    step, rest = np.divmod(ints(flights, grouping.clock) % DAY, _STEP_MINUTES)
    before, after = (
        record.sums.take(places_in(record.levels, key * _STEPS + (step + ahead) % _STEPS), axis=1) for ahead in (0, 1)
    )
    return before + (after - before) * (rest / _STEP_MINUTES).astype(np.float32)
