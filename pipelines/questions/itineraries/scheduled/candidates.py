"""Every itinerary worth judging on each day, as rows of a timetable."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.questions.itineraries.query import Query
from knockon.pipelines.questions.itineraries.scheduled.timetable import NEVER, EarliestArrivals, Timetable

# In minutes. Both are judgements of what a traveller would still book.
MAX_LAYOVER = 240
MAX_DETOUR = 180


def longest_layover(min_connection: int) -> int:
    return max(MAX_LAYOVER, 2 * min_connection)


def find_plans(table: Timetable, arrivals: EarliestArrivals, query: Query, days: Sequence[date]) -> Ints:
    """Give a row for each itinerary and day: its flights, then -1.

    It takes at most `MAX_DETOUR` longer than the median day's shortest, visits no airport twice, and adds a leg only
    to arrive earlier than its first flight could with fewer.
    """
    after = query.depart_after.hour * 60 + query.depart_after.minute if query.depart_after else 0
    is_wanted = table.flights.select(pl.col("flight_date").is_in(days) & (pl.col("departure_clock") >= after))
    first = np.flatnonzero(is_wanted.to_series().to_numpy() & (table.origin == table.trip_origin))
    first = first[arrivals.earliest[-1][first] < NEVER]
    if not first.size:
        return np.empty((0, query.max_legs), np.int64)
    quickest = table.flights[first].with_columns(minutes=arrivals.earliest[-1][first] - table.departs[first])
    longest = int(np.median(quickest.group_by("flight_date").agg(pl.col("minutes").min())["minutes"])) + MAX_DETOUR
    found = []
    for legs in range(1, query.max_legs + 1):
        deadline = table.departs + longest
        if legs > 1:
            deadline = np.minimum(deadline, arrivals.earliest[legs - 2] - 1)
        plans = first[arrivals.earliest[legs - 1][first] <= deadline[first], None]
        for remaining in reversed(range(legs - 1)):
            plans = _extend(table, plans, arrivals.earliest[remaining], deadline, query.min_connection)
        found.append(np.pad(plans, ((0, 0), (0, query.max_legs - legs)), constant_values=-1))
    return np.concatenate(found)


def _extend(table: Timetable, plans: Ints, earliest: Ints, deadline: Ints, min_connection: int) -> Ints:
    """Add to each plan every onward flight that can still meet the deadline of its first."""
    useful = np.flatnonzero(earliest < NEVER)
    landing = table.dest[plans[:, -1]] * NEVER + table.arrives[plans[:, -1]]
    waits = min_connection, longest_layover(min_connection) + 1
    low, high = (np.searchsorted(table.sort_key[useful], landing + wait) for wait in waits)
    counts = high - low
    parent = np.repeat(np.arange(len(plans)), counts)
    onward = useful[np.arange(counts.sum()) + (high - counts.cumsum())[parent]]
    is_in_time = earliest[onward] <= deadline[plans[:, 0]][parent]
    longer = np.column_stack([plans[parent[is_in_time]], onward[is_in_time]])
    return longer[(table.origin[longer] != table.dest[longer[:, -1:]]).all(axis=1)]
