"""From local clocks to UTC."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.common import DAY
from knockon.pipelines.ingest.clocks import within_half_day

LONGEST_BLOCK_MINUTES = DAY
_SLOT_MINUTES = 15
_EPOCH, _MINUTE = datetime(1970, 1, 1, tzinfo=UTC), timedelta(minutes=1)
# Python keeps only the last eight zones, and reads any other from its file again.
_zone_named = cache(ZoneInfo)
# A block time that is derived from clocks is believed up to 3 hours plus 0.3 minutes a mile, and 20 hours in all.
# These are judgements, meant to catch a wrong clock and no real flight.
_DERIVED_BASE_MINUTES, _DERIVED_MINUTES_PER_10_MILES, _MAX_DERIVED_MINUTES = 180, 3, 1200


@dataclass(frozen=True)
class Offsets:
    """Minutes ahead of UTC, by airport and quarter hour from `start`. An unknown airport has 0."""

    start: int
    table: NDArray[np.int16]
    zone: Ints

    def at(self, airport: Ints, utc: Ints) -> Ints:
        cell = utc // _SLOT_MINUTES
        cell += (self.zone * self.table.shape[1] - self.start // _SLOT_MINUTES).take(airport)
        return self.table.ravel().astype(np.int64).take(cell)

    def knows(self, airport: Ints) -> Mask:
        return (self.zone > 0).take(airport)


@dataclass(frozen=True)
class Timing:
    """Times are minutes since 1970 in UTC. `departure` holds only where `is_placed`, `block` only where positive."""

    departure: Ints
    block: Ints
    arrival_clock: Ints
    is_placed: Mask
    is_block_time_derived: Mask
    is_arrival_clock_mismatch: Mask
    is_clock_ambiguous: Mask
    is_airport_unknown: Mask


def offsets_for(zones: Sequence[str | None], first_day: int, last_day: int) -> Offsets:
    """The offsets of each airport's zone, from a few days before `first_day` to a few after `last_day`."""
    names = sorted({zone for zone in zones if zone})
    start, days = (first_day - 3) * DAY, last_day - first_day + 9
    table = np.zeros((len(names) + 1, days, DAY // _SLOT_MINUTES), np.int16)
    for row, name in enumerate(names, 1):
        at_midnight = np.array([_offset(name, start + day * DAY) for day in range(days + 1)])
        table[row] = at_midnight[:-1, None]
        for day in np.flatnonzero(np.diff(at_midnight)).tolist():
            table[row, day] = [_offset(name, start + day * DAY + minute) for minute in range(0, DAY, _SLOT_MINUTES)]
    zone = np.array([names.index(it) + 1 if it else 0 for it in zones], np.int64)
    return Offsets(start, table.reshape(len(table), -1), zone)


def _offset(zone: str, minute: int) -> int:
    return ((_EPOCH + minute * _MINUTE).astimezone(_zone_named(zone)).utcoffset() or timedelta()) // _MINUTE


def place_in_utc(
    offsets: Offsets,
    origin: Ints,
    dest: Ints,
    local: Ints,
    arrival_clock: Ints,
    block: Ints,
    miles: Ints,
) -> Timing:
    """Work out each flight's scheduled departure in UTC, and its block time.

    `local` is the scheduled departure on the origin's calendar. -1 marks an unknown clock, block or distance.
    """
    has_clock, has_block = arrival_clock >= 0, (block > 0) & (block <= LONGEST_BLOCK_MINUTES)
    has_origin, has_dest = offsets.knows(origin), offsets.knows(dest)
    block = np.where(has_block, block, 0)

    def clock_gap(departure: Ints, rows: Ints | slice) -> Ints:
        """How far the stated arrival clock lies after the one that the departure and block time give."""
        arrival = departure + block[rows]
        return (arrival_clock[rows] - arrival - offsets.at(dest[rows], arrival)) % DAY

    departure = local - offsets.at(origin, local - DAY)
    later = local - offsets.at(origin, local + DAY)
    # Near a change of clocks there are two readings. One, both (a repeated hour) or neither (a skipped one) is real.
    near = np.flatnonzero(departure != later)
    old_holds, new_holds = (it[near] + offsets.at(origin[near], it[near]) == local[near] for it in (departure, later))
    only_new_agrees = (clock_gap(later[near], near) == 0) & has_block[near] & has_clock[near] & has_dest[near]
    take_new = near[np.where(old_holds == new_holds, only_new_agrees, new_holds)]
    departure[take_new] = later[take_new]
    is_ambiguous = np.zeros(len(local), bool)
    is_ambiguous[near] = old_holds == new_holds

    gap = clock_gap(departure, slice(None))
    # An unknown origin was read as UTC, so the gap is its offset; US offsets run from -11 to +10 hours.
    by_dest = ~has_origin & has_dest & has_clock & has_block
    departure[by_dest] += within_half_day(gap[by_dest])

    # With no block time, the gap is the block time, but for a change of clocks on the way.
    no_block = np.flatnonzero(~has_block & has_clock & has_origin & has_dest)
    offset_on_departure = offsets.at(dest[no_block], departure[no_block])
    offset_on_arrival = offsets.at(dest[no_block], departure[no_block] + gap[no_block])
    derived = gap[no_block] - (offset_on_arrival - offset_on_departure)
    by_distance = _DERIVED_BASE_MINUTES + miles[no_block] * _DERIVED_MINUTES_PER_10_MILES // 10
    longest = np.where(miles[no_block] > 0, np.minimum(by_distance, _MAX_DERIVED_MINUTES), _MAX_DERIVED_MINUTES)
    block[no_block] = np.where((derived > 0) & (derived <= longest), derived, 0)

    is_placed = has_origin | by_dest
    arrival = departure + block
    worked_out = np.where(is_placed & has_dest & (block > 0), (arrival + offsets.at(dest, arrival)) % DAY, -1)
    return Timing(
        departure,
        block,
        np.where(has_clock, arrival_clock, worked_out),
        is_placed,
        is_block_time_derived=~has_block & (block > 0),
        is_arrival_clock_mismatch=has_block & has_clock & has_origin & has_dest & (gap != 0),
        is_clock_ambiguous=is_ambiguous,
        is_airport_unknown=~(has_origin & has_dest),
    )
