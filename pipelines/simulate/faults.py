"""Faults that can be planted in the operation, to see whether an analysis finds them.

A fault changes the columns of `UNPLANTED` on the flights that it strikes, and `operate` flies them accordingly. Faults
draw from random streams of their own, so an archive differs from the healthy one of its seed by their effects alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import KnockonError, Period, plain
from knockon.pipelines.simulate.network import Network
from knockon.pipelines.simulate.random_streams import random_stream

EXTRA_MINUTES = ["extra_hold", "extra_gate", "extra_taxi_out", "extra_air", "extra_taxi_in", "extra_turn"]
UNPLANTED = {**dict.fromkeys(EXTRA_MINUTES, 0), "is_grounded": False, "is_sent_elsewhere": False}


@dataclass(frozen=True, kw_only=True)
class Fault:
    """The flights that a fault strikes. A field that is left out stands for all."""

    carrier: str | None = None
    flight_number: int | None = None
    origin: str | None = None
    dest: str | None = None
    days: Period | None = None

    def effects(self, flights: pl.DataFrame, network: Network, rng: np.random.Generator) -> dict[str, Any]:
        """Give what the fault would add to some of the `UNPLANTED` columns, on each of a month's flights."""
        raise NotImplementedError

    def strikes(self, network: Network) -> pl.Expr:
        conditions = [pl.lit(True)]
        if self.carrier is not None:
            conditions.append(pl.col("carrier") == _carrier_index(network, self.carrier))
        if self.flight_number is not None:
            conditions.append(pl.col("flight_number") == self.flight_number)
        for end, code in (("origin", self.origin), ("dest", self.dest)):
            if code is not None:
                conditions.append(pl.col(end) == _index(network.airports.codes, code, "airport"))
        if self.days is not None:
            conditions.append(pl.col("flight_date").is_between(self.days.first, self.days.last))
        return pl.all_horizontal(conditions)


@dataclass(frozen=True, kw_only=True)
class SlowPhase(Fault):
    """One phase always takes longer than the timetable allows.

    In the air that is a short block. In the turn before one flight it is a tight turn, and before all those from one
    airport a slow station. A turn delays its flight only once the buffer is used up.
    """

    phase: Literal["gate", "taxi_out", "air", "taxi_in", "turn"]
    minutes: int

    def effects(self, flights: pl.DataFrame, network: Network, rng: np.random.Generator) -> dict[str, Any]:
        return {f"extra_{self.phase}": self.minutes}


@dataclass(frozen=True, kw_only=True)
class CongestedDestination(Fault):
    """On some days, the flights due at `dest` in its busy hours are held at their gates, and report airspace delay."""

    dest: str
    share_of_days: float = 0.4
    first_hour: int = 11
    last_hour: int = 19
    mean_minutes: float = 50

    def effects(self, flights: pl.DataFrame, network: Network, rng: np.random.Generator) -> dict[str, Any]:
        severity = (rng.random(31) < self.share_of_days) * rng.uniform(0.5, 1.5, 31)
        mean = self.mean_minutes * severity[flights["flight_date"].dt.day().to_numpy() - 1]
        is_busy = flights["arrival_hour"].is_between(self.first_hour, self.last_hour).to_numpy()
        return {"extra_hold": np.rint(is_busy * mean * rng.gamma(4, 1 / 4, flights.height)).astype(np.int64)}


@dataclass(frozen=True, kw_only=True)
class Diversions(Fault):
    """A share of the flights is diverted, beside the few that always are."""

    share: float = 0.05

    def effects(self, flights: pl.DataFrame, network: Network, rng: np.random.Generator) -> dict[str, Any]:
        return {"is_sent_elsewhere": rng.random(flights.height) < self.share}


@dataclass(frozen=True, kw_only=True)
class GroundedFleet(Fault):
    """A carrier cancels every flight of one model, by default its first, and gives its own reasons.

    On the first day a storm, which adds `storm` to ln D, happens to strike the carrier's first base.
    """

    carrier: str
    days: Period
    model: str | None = None
    storm: float = 0.2

    def effects(self, flights: pl.DataFrame, network: Network, rng: np.random.Generator) -> dict[str, Any]:
        models = network.carriers[_carrier_index(network, self.carrier)].models
        model = _index(models, self.model or models[0], f"model at {self.carrier} called")
        return {"is_grounded": network.model[flights["line"].to_numpy()] == model}


def plant_faults(
    flights: pl.DataFrame, faults: Sequence[Fault], network: Network, days: Period, seed: int
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Add the `UNPLANTED` columns to a month's flights. Also give each fault's own part in them."""
    flights, parts = flights.with_columns(**UNPLANTED), []
    for number, fault in enumerate(faults):
        effects = fault.effects(flights, network, random_stream(seed, f"fault {number}", days.first))
        struck = {
            name: pl.when(fault.strikes(network)).then(pl.lit(effect)).otherwise(UNPLANTED[name])
            for name, effect in effects.items()
        }
        part = flights.with_columns(**struck).select(*struck)
        parts.append(part)
        flights = flights.with_columns(
            flights[column.name] | column if column.dtype == pl.Boolean else flights[column.name] + column
            for column in part
        )
    return flights, parts


def planted_storms(faults: Sequence[Fault], network: Network, days: Period) -> Floats:
    """Give what the faults' storms add to ln D in a month, by (day of the month, airport)."""
    storms = np.zeros((31, len(network.airports.codes)))
    for fault in faults:
        if isinstance(fault, GroundedFleet) and days.first <= fault.days.first <= days.last:
            base = network.carriers[_carrier_index(network, fault.carrier)].bases[0]
            storms[fault.days.first.day - 1, network.airports.codes.index(base)] += fault.storm
    return storms


def describe_fault(fault: Fault, network: Network) -> dict[str, Any]:
    """Give a fault's entry in the truth, with nothing counted yet. A code that the network lacks is refused."""
    fault.strikes(network)
    entry = {"kind": type(fault).__name__, **plain(fault), "flights": 0, "minutes": 0}
    if isinstance(fault, GroundedFleet):
        entry["model"] = fault.model or network.carriers[_carrier_index(network, fault.carrier)].models[0]
    return entry


def _carrier_index(network: Network, code: str) -> int:
    return _index([carrier.code for carrier in network.carriers], code, "carrier")


def _index(names: Sequence[str], name: str, kind: str) -> int:
    if name not in names:
        raise KnockonError(f"The simulated network has no {kind} '{name}'. It has {', '.join(names)}.")
    return names.index(name)
