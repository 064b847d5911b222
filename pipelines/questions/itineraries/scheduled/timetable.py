"""The flights that a trip could use, and the earliest way on from each airport and minute."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY, as_codes, codes_in, distinct, encode, epoch_minutes
from knockon.pipelines.questions.itineraries.distances import leg_counts
from knockon.pipelines.questions.itineraries.query import Query

NEVER = 2**27  # in epoch minutes, later than any flight
_NIGHT_CLOCK = 3 * 60  # a traveller who still waits for a rebooked flight at 03:00 is stranded
_ROW_BITS, _LEG_BITS = 30, 4


@dataclass(frozen=True)
class Timetable:
    """Flights in order of origin and scheduled departure. Times are epoch minutes, and row -1 means no flight."""

    flights: pl.DataFrame
    trip_origin: int
    trip_dest: int
    origin: Ints
    dest: Ints
    departs: Ints
    arrives: Ints
    sort_key: Ints  # origin * NEVER + departs, which is sorted

    def column(self, name: str) -> Ints:
        return self.flights[name].to_numpy()

    def first_from(self, airport: Ints, minute: Ints) -> Ints:
        """Find the first flight that is scheduled to leave each airport at that minute or later."""
        row = np.searchsorted(self.sort_key, airport * NEVER + minute)
        return np.where(np.append(self.origin, -1)[row] == airport, row, -1)


def in_minutes(flights: pl.LazyFrame) -> pl.DataFrame:
    """Read rows of `scan_flights` with times in minutes. One whose fate is unknown cannot be replayed, and goes."""
    departs, arrives = epoch_minutes("scheduled_departure_utc"), epoch_minutes("scheduled_arrival_utc")
    known = as_codes(flights.filter(~pl.col("is_arrival_missing"), (arrives - departs) > 0))
    return known.select(
        *("flight_date", "carrier", "flight_number", "origin", "dest", "is_cancelled", "is_diverted"),
        *("departure_clock", "arrival_clock"),
        # A partner's flight belongs to the airline that sold it. An older lake has no column for that.
        airline=pl.coalesce(pl.col("^marketing_carrier$").cast(pl.Categorical), "carrier"),
        departs=departs,
        arrives=arrives,
        left=departs + pl.col("departure_delay_minutes").fill_null(0),
        landed=arrives + pl.col("arrival_delay_minutes").fill_null(0),
        night=departs - (pl.col("departure_clock") - _NIGHT_CLOCK) % DAY,
    ).collect()


def timetable_for(flights: pl.DataFrame, query: Query) -> Timetable:
    """Keep the flights among the airports that lie on some route of at most `max_legs`."""
    airports = sorted({query.origin, query.dest, *distinct(flights["origin"]), *distinct(flights["dest"])})
    trip_origin, trip_dest = airports.index(query.origin), airports.index(query.dest)
    origin, dest = codes_in(flights["origin"], airports), codes_in(flights["dest"], airports)
    arcs = np.zeros((len(airports), len(airports)), bool)
    arcs[origin, dest] = True
    arcs[trip_dest] = False
    tails, heads = np.nonzero(arcs)
    from_origin = leg_counts(tails, heads, trip_origin, len(airports))
    to_dest = leg_counts(heads, tails, trip_dest, len(airports))
    is_near = from_origin + to_dest <= query.max_legs
    rows = np.flatnonzero(is_near[origin] & is_near[dest] & (origin != trip_dest))
    sort_key = origin[rows] * NEVER + flights["departs"].to_numpy()[rows]
    order = np.argsort(sort_key, kind="stable")
    rows = rows[order]
    kept = flights[rows]
    times = kept["departs"].to_numpy(), kept["arrives"].to_numpy()
    return Timetable(kept, trip_origin, trip_dest, origin[rows], dest[rows], *times, sort_key[order])


def without_airline_changes(table: Timetable) -> tuple[Timetable, Ints]:
    """Split each airport on the way into one for each airline, so that no connection leads from one to another.

    Also gives each of the new timetable's rows in the old one.
    """
    airline, names = encode(table.flights["airline"])
    ends = table.trip_origin, table.trip_dest
    origin, dest = (
        airport.astype(np.int64) * len(names) + np.where(np.isin(airport, ends), 0, airline)
        for airport in (table.origin, table.dest)
    )
    sort_key = origin * NEVER + table.departs
    rows = np.argsort(sort_key, kind="stable")
    columns = (column[rows] for column in (origin, dest, table.departs, table.arrives, sort_key))
    return Timetable(table.flights[rows], ends[0] * len(names), ends[1] * len(names), *columns), rows


@dataclass(frozen=True)
class EarliestArrivals:
    """What the schedule promises, knowing nothing of delays."""

    earliest: list[Ints]  # [k][f]: arrival at the trip's end after boarding f, with at most k more legs
    choice: Ints  # [f]: the best flight to board among f and its airport's later ones; [-1] is -1


def earliest_arrivals(table: Timetable, query: Query) -> EarliestArrivals:
    """Find the best way on from each flight: the earliest arrival, then the fewest legs, then the first to leave."""
    count = len(table.origin)
    onward = table.first_from(table.dest, table.arrives + query.min_connection)
    bounds = np.searchsorted(table.origin, np.arange(table.origin.max(initial=0) + 2))
    # The three criteria are packed in one integer, so that a running minimum applies them all.
    none = NEVER << _LEG_BITS
    best = np.full(count + 1, none << _ROW_BITS)
    earliest = []
    for _ in range(query.max_legs):
        cost = np.where(table.dest == table.trip_dest, table.arrives << _LEG_BITS, (best[onward] >> _ROW_BITS) + 1)
        earliest.append(cost >> _LEG_BITS)
        best[:count] = np.minimum(cost, none) << _ROW_BITS | np.arange(count)
        for first, last in pairwise(bounds):
            best[first:last] = np.minimum.accumulate(best[first:last][::-1])[::-1]
    return EarliestArrivals(earliest, np.where(best >> _ROW_BITS < none, best & (2**_ROW_BITS - 1), -1))
