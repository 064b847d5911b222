"""The flights that a trip could use, and the earliest way on from each airport and minute."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.common import DAY, as_codes, codes_in, distinct, epoch_minutes
from knockon.pipelines.questions.itineraries.query import Query

NEVER = 2**27  # in epoch minutes, later than any flight
_NIGHT_CLOCK = 3 * 60
_ROW_BITS, _LEG_BITS = 30, 4


@dataclass(frozen=True)
class Timetable:
    """Flights in order of origin and scheduled departure. Times are epoch minutes, and row -1 means no flight."""

    flights: pl.DataFrame
    home: int
    goal: int
    origin: Ints
    dest: Ints
    departs: Ints
    arrives: Ints
    place: Ints  # origin * NEVER + departs, which is sorted

    def column(self, name: str) -> Ints:
        return self.flights[name].to_numpy()

    def first_from(self, airport: Ints, minute: Ints) -> Ints:
        """The first flight that is scheduled to leave each airport at that minute or later."""
        row = np.searchsorted(self.place, airport * NEVER + minute)
        return np.where(np.append(self.origin, -1)[row] == airport, row, -1)


def prepare(flights: pl.LazyFrame) -> pl.DataFrame:
    """Rows of `flights` in minutes. One whose fate is unknown cannot be replayed, and is left out."""
    departs, arrives = epoch_minutes("scheduled_departure_utc"), epoch_minutes("scheduled_arrival_utc")
    # US zones differ from UTC by whole hours, so the local minute is the UTC minute.
    clock = pl.col("departure_hour").cast(pl.Int64) * 60 + departs % 60
    known = as_codes(flights.filter(~pl.col("is_arrival_missing"), (arrives - departs) > 0))
    return known.select(
        *("flight_date", "carrier", "flight_number", "origin", "dest", "is_cancelled", "is_diverted"),
        departs=departs,
        arrives=arrives,
        left=departs + pl.col("departure_delay_minutes").fill_null(0),
        landed=arrives + pl.col("arrival_delay_minutes").fill_null(0),
        departure_clock=clock,
        arrival_clock=pl.col("arrival_hour").cast(pl.Int64) * 60 + arrives % 60,
        night=departs - (clock - _NIGHT_CLOCK) % DAY,
    ).collect()


def timetable_for(flights: pl.DataFrame, query: Query) -> Timetable:
    """The flights among the airports that lie on some route of at most `max_legs`."""
    airports = sorted({query.origin, query.dest, *distinct(flights["origin"]), *distinct(flights["dest"])})
    home, goal = airports.index(query.origin), airports.index(query.dest)
    origin, dest = codes_in(flights["origin"], airports), codes_in(flights["dest"], airports)
    arcs = np.zeros((len(airports), len(airports)), bool)
    arcs[origin, dest] = True
    arcs[goal] = False
    is_near = _hops(arcs, home, query.max_legs) + _hops(arcs.T, goal, query.max_legs) <= query.max_legs
    rows = np.flatnonzero(is_near[origin] & is_near[dest] & (origin != goal))
    place = origin[rows] * NEVER + flights["departs"].to_numpy()[rows]
    order = np.argsort(place, kind="stable")
    rows = rows[order]
    kept = flights[rows]
    times = kept["departs"].to_numpy(), kept["arrives"].to_numpy()
    return Timetable(kept, home, goal, origin[rows], dest[rows], *times, place[order])


def _hops(arcs: Mask, start: int, limit: int) -> Ints:
    hops = np.full(len(arcs), limit + 1)
    hops[start] = 0
    for step in range(limit):
        hops[arcs[hops == step].any(axis=0) & (hops > limit)] = step + 1
    return hops


@dataclass(frozen=True)
class Routes:
    """What the schedule promises, knowing nothing of delays."""

    earliest: list[Ints]  # [k][f]: arrival at the goal after boarding f, with at most k more legs
    choice: Ints  # [f]: the best flight to board among f and its airport's later ones; [-1] is -1


def best_routes(table: Timetable, query: Query) -> Routes:
    """Best is the earliest arrival, then the fewest legs, then the earliest departure."""
    count = len(table.origin)
    onward = table.first_from(table.dest, table.arrives + query.min_connection)
    bounds = np.searchsorted(table.origin, np.arange(table.origin.max(initial=0) + 2))
    # The three criteria are packed in one integer, so that a running minimum applies them all.
    none = NEVER << _LEG_BITS
    best = np.full(count + 1, none << _ROW_BITS)
    earliest = []
    for _ in range(query.max_legs):
        cost = np.where(table.dest == table.goal, table.arrives << _LEG_BITS, (best[onward] >> _ROW_BITS) + 1)
        earliest.append(cost >> _LEG_BITS)
        best[:count] = np.minimum(cost, none) << _ROW_BITS | np.arange(count)
        for first, last in pairwise(bounds):
            best[first:last] = np.minimum.accumulate(best[first:last][::-1])[::-1]
    return Routes(earliest, np.where(best >> _ROW_BITS < none, best & (2**_ROW_BITS - 1), -1))
