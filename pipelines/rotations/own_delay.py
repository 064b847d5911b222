"""Splitting each leg's own delay by the phase of the flight, and among the airline, the origin and the destination.

docs/methods/attribution.md gives the method, and the evidence for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import epoch_minutes, floats, ranked
from knockon.pipelines.lake import PARTS, REPORTED_CAUSES
from knockon.pipelines.rotations.shared_delay import AirportHours, Effects, fit_effects, group_medians

# What the split reads from `flights`, beside the columns of `legs`.
SPLIT_FLIGHT_COLUMNS = [
    *("taxi_out_minutes", "taxi_in_minutes"),
    *(f"{cause}_delay_minutes" for cause in REPORTED_CAUSES if cause != "late_aircraft"),
]
# One flight's breakdown counts for no more than this toward what its airport's flights share. It is a judgement.
_CAP_MINUTES = 120
# What any flight can expect to lose at the gate or in the air for reasons of its own, at the least. A shared delay of
# this size earns half of the minutes. It is a judgement.
_BACKGROUND_MINUTES = 2.0
# Where other flights show nothing, reported airspace delay at the gate is the destination's and extreme weather the
# origin's. This is the weight of that presumption against what they show. It is a judgement.
_PRESUMPTION_MINUTES = 5.0


@dataclass(frozen=True)
class _Month:
    """A month's legs that have a tail, with their codes and hours."""

    legs: pl.DataFrame
    origin: Ints
    dest: Ints
    origins: AirportHours
    destinations: AirportHours


def with_own_delay_split(legs: pl.DataFrame) -> pl.DataFrame:
    """Add a column of minutes for each of `PARTS`. With the wait for the aircraft, they add up to the own delay."""
    is_traced = legs["intrinsic_delay_minutes"].is_not_null()
    parts = np.zeros((len(PARTS), legs.height), np.int32)
    if is_traced.any():
        rows, minutes = _split(legs.select(_COLUMNS).filter(is_traced))
        parts[:, np.flatnonzero(is_traced.to_numpy())[rows]] = minutes
    return legs.with_columns(
        pl.when(is_traced).then(pl.Series(minutes)).alias(f"{name}_minutes")
        for name, minutes in zip(PARTS, parts, strict=True)
    )


_COLUMNS = [
    *("flight_date", "carrier", "origin", "dest", "scheduled_departure_utc", "scheduled_block_minutes"),
    *("departure_delay_minutes", "arrival_delay_minutes", "late_aircraft_delay_minutes", *SPLIT_FLIGHT_COLUMNS),
    *("spillover_minutes", "swap_delay_minutes", "intrinsic_delay_minutes"),
]


def _split(legs: pl.DataFrame) -> tuple[Ints, Ints]:
    """Find the rows of the legs with delay to split, and their minutes by (part, leg)."""
    (origin, _), (dest, _) = ranked(legs["origin"]), ranked(legs["dest"])
    departure = legs.select(epoch_minutes("scheduled_departure_utc")).to_series().to_numpy()
    arrival = departure + legs["scheduled_block_minutes"].to_numpy()
    month = _Month(legs, origin, dest, AirportHours(origin, departure), AirportHours(dest, arrival))

    own = (legs["intrinsic_delay_minutes"] - legs["swap_delay_minutes"]).to_numpy()
    rows = np.flatnonzero(own > 0)
    # With no departure time, the whole delay is taken to be at the gate, where most delay is.
    left = legs["departure_delay_minutes"].fill_null(legs["arrival_delay_minutes"])
    gate = floats((left - legs["spillover_minutes"] - legs["swap_delay_minutes"]).clip(0))
    overrun = floats(legs["arrival_delay_minutes"] - left)
    weights = [*_at_the_gate(month, gate, overrun, rows), *_after_pushback(month, overrun, rows)]
    return rows, _apportion(own[rows], weights)


def _at_the_gate(month: _Month, gate: Floats, overrun: Floats, rows: Ints) -> list[Floats]:
    """Share out the gate delay of `rows`: by the reported causes where there are any, or else by the effects."""
    day = month.legs["flight_date"].dt.day().to_numpy()
    carrier_day = ranked(month.legs["carrier"])[0] * 32 + day
    fitted = fit_effects(np.minimum(gate, _CAP_MINUTES), carrier_day, month.origins, month.destinations)
    effects = Effects(
        np.maximum(fitted.airline[rows], _BACKGROUND_MINUTES), fitted.origin[rows], fitted.destination[rows]
    )
    reported = _by_reported_causes(month.legs, rows, overrun[rows], effects)
    weights = np.where(reported.sum(axis=0) > 0, reported, [effects.airline, effects.origin, effects.destination])
    return list(weights * (gate[rows] / weights.sum(axis=0)))


def _by_reported_causes(legs: pl.DataFrame, rows: Ints, overrun: Floats, effects: Effects) -> Floats:
    """Give the minutes that were reported before pushback, by (party, leg). The reports name no airport."""
    carrier, weather, airspace, security, late_aircraft = (
        np.maximum(floats(legs[f"{cause}_delay_minutes"].gather(rows), 0), 0)
        for cause in ("carrier", "weather", "nas", "security", "late_aircraft")
    )
    traced = (legs["spillover_minutes"] + legs["swap_delay_minutes"]).to_numpy()[rows]
    # Airlines report the time lost after pushback as the airspace's, whatever its cause.
    held = np.maximum(airspace - np.maximum(overrun, 0), 0)
    evidence = effects.origin + effects.destination + _PRESUMPTION_MINUTES
    destination = (held * (effects.destination + _PRESUMPTION_MINUTES) + weather * effects.destination) / evidence
    airline = carrier + np.maximum(late_aircraft - traced, 0)
    return np.array([airline, security + held + weather - destination, destination])


def _after_pushback(month: _Month, overrun: Floats, rows: Ints) -> list[Floats]:
    """Give the excess of `rows` in taxi-out, in the air for the airline and for the destination, and in taxi-in."""
    taxi_out, taxi_in = (floats(month.legs[f"taxi_{way}_minutes"]) for way in ("out", "in"))
    taxi_out, taxi_in = taxi_out - group_medians(month.origin, taxi_out), taxi_in - group_medians(month.dest, taxi_in)
    is_untimed = np.isnan(taxi_out)
    taxi_out[is_untimed] = taxi_in[np.isnan(taxi_in)] = 0
    air = overrun - taxi_out - taxi_in

    pair = month.origin * (month.dest.max() + 1) + month.dest
    route = (np.cumsum(np.bincount(pair) > 0) - 1).take(pair)
    usual = group_medians(route, air)
    unusual = (air - usual).clip(-_CAP_MINUTES, _CAP_MINUTES)
    if is_untimed.any():
        # With no taxi time, what the origin's other departures lost after pushback stands in for it.
        shared = is_untimed * np.minimum(month.origins.excess(unusual), np.maximum(unusual, 0))
        taxi_out, air, unusual = taxi_out + shared, air - shared, unusual - shared

    shared, air = month.destinations.excess(unusual)[rows], np.maximum(air[rows], 0)
    # What the route usually overruns by is a short block, and so the airline's.
    held = np.maximum(air - np.maximum(usual[rows], 0), 0) * shared / (shared + _BACKGROUND_MINUTES)
    return [np.maximum(taxi_out[rows], 0), air - held, held, np.maximum(taxi_in[rows], 0)]


def _apportion(totals: Ints, weights: Sequence[Floats]) -> Ints:
    """Share out whole minutes by the weights, by (part, leg). Rounding the running sums keeps each total exact."""
    running = np.cumsum(weights, axis=0)
    return np.diff(np.rint(running * (totals / running[-1])).astype(np.int64), axis=0, prepend=0)
