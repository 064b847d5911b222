"""Dated flights, and how crowded the airport is when each is due. Routes stay fixed, and times move from day to day."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY, Period
from knockon.pipelines.simulate.clocks import Clocks, clocks_for, midnight
from knockon.pipelines.simulate.network import IDLE_SHARE, MAX_LEGS, Network
from knockon.pipelines.simulate.random_streams import random_stream

BANK_EVERY_MINUTES = 120
BANK_LASTS_MINUTES = 65
# Turns with no buffer are what makes the minimum turn visible at every station.
QUICK_TURN_SHARE = 0.25
MEAN_BUFFER_MINUTES = 18
CONGESTION_WINDOW_MINUTES = 30
# An airport's peak is this quantile of its crowding, and exceeds its rate by this factor.
PEAK_QUANTILE, PEAK_OVER_RATE, MIN_RATE = 0.98, 1.1, 4
_TYPICAL_WEEK = Period(date(2001, 1, 8), date(2001, 1, 14))


@dataclass(frozen=True)
class Capacity:
    """Flights an hour, by airport."""

    arrival_rate: Ints
    departure_rate: Ints


def choose_capacities(network: Network, seed: int) -> Capacity:
    """Rates that an airport's peaks just exceed, whatever the size of the network."""
    week = _schedule(network, _TYPICAL_WEEK, seed)

    def rates(side: str, time: str) -> Ints:
        airport = week[side].to_numpy()
        crowd = _count_nearby(airport, week[time].to_numpy())
        peaks = [
            np.quantile(crowd[airport == a], PEAK_QUANTILE) if a in airport else 0
            for a in range(len(network.airports.codes))
        ]
        return np.maximum(MIN_RATE, np.ceil(np.array(peaks) / PEAK_OVER_RATE)).astype(np.int64)

    return Capacity(rates("dest", "arrival"), rates("origin", "departure"))


def timetable(network: Network, capacity: Capacity, days: Period, archive: Period, seed: int) -> pl.DataFrame:
    """The flights of `days`, by date, line and position. Congestion counts the archive's neighbouring days too."""
    one_day = timedelta(days=1)
    padded = Period(max(days.first - one_day, archive.first), min(days.last + one_day, archive.last))
    flights = _schedule(network, padded, seed)
    origin, dest = flights["origin"].to_numpy(), flights["dest"].to_numpy()
    return flights.with_columns(
        departure_congestion=_count_nearby(origin, flights["departure"].to_numpy()) / capacity.departure_rate[origin],
        arrival_congestion=_count_nearby(dest, flights["arrival"].to_numpy()) / capacity.arrival_rate[dest],
    ).filter(pl.col("flight_date").is_between(days.first, days.last))


def _count_nearby(airport: Ints, minute: Ints) -> Ints:
    """Count, for each flight, its airport's flights within the congestion window, itself included."""
    keys, inverse, counts = np.unique((airport << 32) + minute, return_inverse=True, return_counts=True)
    before = np.concatenate([[0], np.cumsum(counts)])
    upper = np.searchsorted(keys, keys + CONGESTION_WINDOW_MINUTES, side="right")
    return (before[upper] - before[np.searchsorted(keys, keys - CONGESTION_WINDOW_MINUTES)])[inverse]


def _schedule(network: Network, period: Period, seed: int) -> pl.DataFrame:
    clocks = clocks_for(network.airports.zones, period)
    is_leg = network.stops[:, 1:] >= 0
    numbers = np.zeros(is_leg.shape, dtype=np.int64)
    for carrier in range(len(network.carriers)):
        own = is_leg & (network.carrier == carrier)[:, None]
        numbers[own] = np.arange(own.sum()) % 9999 + 1

    days = []
    for step in range((period.last - period.first).days + 1):
        day = period.first + timedelta(days=step)
        rng = random_stream(seed, "timetable", day)
        is_active = rng.random(len(is_leg)) >= IDLE_SHARE[day.weekday()]
        is_active[0] = True  # even the smallest network flies every day
        line, position = np.nonzero(is_leg & is_active[:, None])
        origin, dest = network.stops[line, position], network.stops[line, position + 1]
        departure = _departures(network, clocks, day, rng)[line, position]
        arrival = departure + network.airports.block_minutes[origin, dest]
        columns = {
            "line": line,
            "position": position,
            "carrier": network.carrier[line],
            "flight_number": numbers[line, position],
            "aircraft": _assign_aircraft(network, rng)[line],
            "origin": origin,
            "dest": dest,
            "departure": departure,
            "arrival": arrival,
            "departure_hour": clocks.local(origin, departure) % DAY // 60,
            "arrival_hour": clocks.local(dest, arrival) % DAY // 60,
            "turn": network.turn_minutes[network.carrier[line], network.model[line], origin],
        }
        days.append(pl.DataFrame(columns).with_columns(flight_date=pl.lit(day)))
    return pl.concat(days, rechunk=True)


def _departures(network: Network, clocks: Clocks, day: date, rng: np.random.Generator) -> Ints:
    """UTC departures, (lines, MAX_LEGS), all on `day` at their origins. Cells past a line's end mean nothing."""
    stops, count = network.stops, len(network.stops)
    base = stops[:, 0]
    has_hubs = np.array([carrier.has_hubs for carrier in network.carriers])[network.carrier]
    departures = np.empty((count, MAX_LEGS), dtype=np.int64)
    ready = clocks.utc(base, midnight(day) + network.start_minute - rng.integers(0, 30, count))
    for position in range(MAX_LEGS):
        origin, dest = stops[:, position], stops[:, position + 1]
        planned = ready + np.rint(rng.gamma(2, MEAN_BUFFER_MINUTES / 2, count)).astype(np.int64)
        into_bank = clocks.local(origin, planned) % BANK_EVERY_MINUTES
        missed_bank = has_hubs & (origin == base) & (into_bank >= BANK_LASTS_MINUTES)
        planned += missed_bank * (BANK_EVERY_MINUTES - into_bank + rng.integers(0, 15, count))
        departures[:, position] = np.where(rng.random(count) < QUICK_TURN_SHARE, ready, planned)
        turn = network.turn_minutes[network.carrier, network.model, dest]
        ready = departures[:, position] + network.airports.block_minutes[origin, dest] + turn

    # Slide whole lines, which keeps their ground times: a red-eye to late evening, any other to before midnight.
    local = clocks.local(stops[:, :-1], departures) - midnight(day)
    overrun = np.where(stops[:, 1:] >= 0, local, 0).max(axis=1) - (DAY - rng.integers(1, 60, count))
    return departures - np.where(network.is_red_eye, overrun, np.maximum(overrun, 0))[:, None]


def _assign_aircraft(network: Network, rng: np.random.Generator) -> Ints:
    """Shuffle each pool over its lines, so that a route sees aircraft of many ages."""
    pool = network.pool
    aircraft = np.empty_like(pool)
    aircraft[np.argsort(pool, kind="stable")] = np.lexsort((rng.random(len(pool)), pool))
    return aircraft
