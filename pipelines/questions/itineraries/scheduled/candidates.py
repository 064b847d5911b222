"""Every itinerary worth judging on each day, as rows of a timetable."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.questions.itineraries.query import Query
from knockon.pipelines.questions.itineraries.scheduled.timetable import NEVER, Routes, Timetable

MAX_LAYOVER = 240
MAX_DETOUR = 180


def find_plans(table: Timetable, routes: Routes, query: Query, days: Sequence[date]) -> Ints:
    """A row for each itinerary and day: its flights, then -1.

    It takes at most `MAX_DETOUR` longer than the median day's shortest, visits no airport twice, and adds a leg only
    to arrive earlier than its first flight could with fewer.
    """
    after = query.depart_after.hour * 60 + query.depart_after.minute if query.depart_after else 0
    is_wanted = table.flights.select(pl.col("flight_date").is_in(days) & (pl.col("departure_clock") >= after))
    first = np.flatnonzero(is_wanted.to_series().to_numpy() & (table.origin == table.home))
    first = first[routes.earliest[-1][first] < NEVER]
    if not first.size:
        return np.empty((0, query.max_legs), np.int64)
    quickest = table.flights[first].with_columns(minutes=routes.earliest[-1][first] - table.departs[first])
    longest = int(np.median(quickest.group_by("flight_date").agg(pl.col("minutes").min())["minutes"])) + MAX_DETOUR
    found = []
    for legs in range(1, query.max_legs + 1):
        deadline = table.departs + longest
        if legs > 1:
            deadline = np.minimum(deadline, routes.earliest[legs - 2] - 1)
        plans = first[routes.earliest[legs - 1][first] <= deadline[first], None]
        for remaining in reversed(range(legs - 1)):
            plans = _extend(table, plans, routes.earliest[remaining], deadline, query.min_connection)
        found.append(np.pad(plans, ((0, 0), (0, query.max_legs - legs)), constant_values=-1))
    return np.concatenate(found)


def _extend(table: Timetable, plans: Ints, earliest: Ints, deadline: Ints, min_connection: int) -> Ints:
    """Add to each plan every onward flight that can still meet the deadline of its first."""
    useful = np.flatnonzero(earliest < NEVER)
    landing = table.dest[plans[:, -1]] * NEVER + table.arrives[plans[:, -1]]
    waits = min_connection, max(MAX_LAYOVER, 2 * min_connection) + 1
    low, high = (np.searchsorted(table.place[useful], landing + wait) for wait in waits)
    counts = high - low
    parent = np.repeat(np.arange(len(plans)), counts)
    onward = useful[np.arange(counts.sum()) + (high - counts.cumsum())[parent]]
    is_in_time = earliest[onward] <= deadline[plans[:, 0]][parent]
    longer = np.column_stack([plans[parent[is_in_time]], onward[is_in_time]])
    return longer[(table.origin[longer] != table.dest[longer[:, -1:]]).all(axis=1)]
