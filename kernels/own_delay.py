"""Splitting each leg's own delay by the phase of the flight, and among the airline, the origin and the destination.

docs/methods/attribution.md gives the method. Every sum is made in row order, so all machines give the same minutes.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints

Minutes = NDArray[np.int32]
UNKNOWN = np.iinfo(np.int32).min
_PARTS = 8

# These four are judgements. One flight's breakdown adds no more than this to what its airport's flights share.
_CAP_MINUTES = 120
# A mean is shrunk as if this many more flights had shown nothing, so that one or two late flights prove little.
_PRIOR_FLIGHTS = 5
# The least that a flight can expect to lose for reasons of its own. A shared delay of this size earns half.
_BACKGROUND_MINUTES = 2.0
# Reported airspace delay at the gate is presumed to be the destination's, and extreme weather the origin's. This is
# the weight of that presumption against what other flights show.
_PRESUMPTION_MINUTES = 5.0
# Medians are read from histograms that reach this far either side of 0.
_MEDIAN_REACH_MINUTES = 100


class Groups(NamedTuple):
    """Each leg's groups, numbered from 0. An airport's hours are consecutive, with an empty one on either side."""

    origin: Ints
    dest: Ints
    route: Ints
    carrier_day: Ints
    origin_hour: Ints
    dest_hour: Ints


class Times(NamedTuple):
    own: Minutes  # the delay to split
    gate: Minutes  # departure delay that was neither inherited nor a wait for the aircraft, and at least 0
    overrun: Minutes  # actual less scheduled time from gate to gate
    taxi_out: Minutes  # or UNKNOWN
    taxi_in: Minutes  # or UNKNOWN


class Reports(NamedTuple):
    """The minutes that the airline reported, or 0."""

    airline: Minutes
    security: Minutes
    weather: Minutes
    airspace: Minutes


def split_own_delay(groups: Groups, times: Times, reports: Reports) -> Minutes:
    """Give whole minutes by (part, leg) that add up to `times.own`.

    The parts are the gate for the airline, the origin and the destination; taxi-out for the origin and the
    destination; the air for the airline and the destination; and taxi-in.
    """
    # One sweep of backfitting keeps a hub's bad morning, or an airline's bad day, off the airports that it serves.
    # Since the effects are clipped at 0, further sweeps would move the airlines' ordinary delay to the airports.
    gate = np.minimum(times.gate, _CAP_MINUTES).astype(np.float64)
    at_origin, at_dest = _airport_effects(groups, gate - _shrunk_means(groups.carrier_day, gate))
    gate -= at_origin
    gate -= at_dest
    at_airline = _shrunk_means(groups.carrier_day, gate)

    taxi_out, taxi_in = _over_median(groups.origin, times.taxi_out), _over_median(groups.dest, times.taxi_in)
    taxi_effects = _airport_effects(groups, np.minimum(taxi_out, _CAP_MINUTES).astype(np.float64))
    air = times.overrun - taxi_out - taxi_in
    over_route = _over_median(groups.route, air)
    short_block = air - over_route
    unusual = over_route.clip(-_CAP_MINUTES, _CAP_MINUTES).astype(np.float64)
    if (is_untimed := times.taxi_out == UNKNOWN).any():
        # With no taxi time, what the origin's other departures lost after pushback stands in for it.
        lost = np.minimum(_shared(groups.origin_hour, unusual), unusual.clip(0))
        stand_in = is_untimed * np.rint(lost).astype(np.int32)
        taxi_out += stand_in
        air -= stand_in
        unusual -= stand_in
    in_the_air = (air, short_block, _shared(groups.dest_hour, unusual))
    return _apportion(times, reports, (at_airline, at_origin, at_dest), (taxi_out, *taxi_effects), in_the_air, taxi_in)


def _airport_effects(groups: Groups, values: Floats) -> tuple[Floats, Floats]:
    """Find what each leg's origin shares, and of what is left what its destination does. `values` are overwritten."""
    at_origin = _shared(groups.origin_hour, values)
    values -= at_origin
    return at_origin, _shared(groups.dest_hour, values)


@njit(cache=True, nogil=True)
def _shrunk_means(group: Ints, values: Floats) -> Floats:
    """Give each row its group's mean, shrunk toward that of all rows, or 0 if that is negative."""
    sums, counts, total = np.zeros(group.max() + 1), np.zeros(group.max() + 1), 0.0
    for row in range(len(group)):
        sums[group[row]] += values[row]
        counts[group[row]] += 1
        total += values[row]
    prior, means = _PRIOR_FLIGHTS * total / len(group), np.empty(len(group))
    for row in range(len(group)):
        means[row] = max((sums[group[row]] + prior) / (counts[group[row]] + _PRIOR_FLIGHTS), 0.0)
    return means


@njit(cache=True, nogil=True)
def _shared(hour: Ints, values: Floats) -> Floats:
    """Give each row the shrunk mean of the other rows of its hour and the two beside it, or 0 if that is negative."""
    cells = np.zeros((hour.max() + 2, 2))
    for row in range(len(hour)):
        cells[hour[row], 0] += values[row]
        cells[hour[row], 1] += 1
    means = np.empty(len(hour))
    for row in range(len(hour)):
        at = hour[row]
        others = cells[at - 1, 0] + cells[at, 0] + cells[at + 1, 0] - values[row]
        count = cells[at - 1, 1] + cells[at, 1] + cells[at + 1, 1] - 1
        means[row] = max(others, 0.0) / (count + _PRIOR_FLIGHTS)
    return means


@njit(cache=True, nogil=True)
def _over_median(group: Ints, minutes: Minutes) -> Minutes:
    """Give each row's minutes less the lower median of its group's, or 0 where they are unknown."""
    reach, groups = _MEDIAN_REACH_MINUTES, group.max() + 1
    counts, known = np.zeros((groups, 2 * reach + 1), np.int32), np.zeros(groups, np.int32)
    for row in range(len(group)):
        if minutes[row] != UNKNOWN:
            counts[group[row], min(max(minutes[row], -reach), reach) + reach] += 1
            known[group[row]] += 1
    medians = np.zeros(groups, np.int32)
    for at in range(groups):
        below, place = counts[at, 0], 0
        while 2 * below < known[at]:
            place += 1
            below += counts[at, place]
        medians[at] = place - reach
    excess = np.zeros(len(group), np.int32)
    for row in range(len(group)):
        if minutes[row] != UNKNOWN:
            excess[row] = minutes[row] - medians[group[row]]
    return excess


@njit(cache=True, nogil=True)
def _apportion(
    times: Times,
    reports: Reports,
    gate_effects: tuple[Floats, Floats, Floats],
    taxiing_out: tuple[Minutes, Floats, Floats],
    in_the_air: tuple[Minutes, Minutes, Floats],
    taxi_in: Minutes,
) -> Minutes:
    """Share each leg's own delay among the parts in which it lost time. Rounding the running sum keeps it exact."""
    (at_airline, at_origin, at_dest), (air, short_block, shared_in_air) = gate_effects, in_the_air
    taxi_out, taxi_at_origin, taxi_at_dest = taxiing_out
    parts, lost = np.zeros((_PARTS, len(air)), np.int32), np.empty(_PARTS)
    for leg in range(len(air)):
        if times.own[leg] <= 0:
            continue
        # Airlines report the time lost after pushback as the airspace's, whatever its cause. They name no airport.
        held, weather = max(reports.airspace[leg] - max(times.overrun[leg], 0), 0), reports.weather[leg]
        evidence = at_origin[leg] + at_dest[leg] + _PRESUMPTION_MINUTES
        dest = (held * (at_dest[leg] + _PRESUMPTION_MINUTES) + weather * at_dest[leg]) / evidence
        airline, origin = float(reports.airline[leg]), max(reports.security[leg] + held + weather - dest, 0.0)
        if airline + origin + dest == 0:
            airline, origin, dest = max(at_airline[leg], _BACKGROUND_MINUTES), at_origin[leg], at_dest[leg]
        scale = times.gate[leg] / (airline + origin + dest)
        lost[0], lost[1], lost[2] = airline * scale, origin * scale, dest * scale

        # An aircraft can also wait for its destination's release beside the runway.
        taxied = max(taxi_out[leg], 0)
        lost[4] = taxied * taxi_at_dest[leg] / (taxi_at_origin[leg] + taxi_at_dest[leg] + _BACKGROUND_MINUTES)
        lost[3] = taxied - lost[4]

        # What the route usually overruns by is a short block, and so the airline's.
        beyond_usual = max(air[leg] - max(short_block[leg], 0), 0)
        lost[6] = beyond_usual * shared_in_air[leg] / (shared_in_air[leg] + _BACKGROUND_MINUTES)
        lost[5], lost[7] = max(air[leg], 0) - lost[6], max(taxi_in[leg], 0)

        for part in range(1, _PARTS):
            lost[part] += lost[part - 1]
        given = 0
        for part in range(_PARTS):
            up_to = int(lost[part] * times.own[leg] / lost[-1] + 0.5)
            parts[part, leg], given = up_to - given, up_to
    return parts
