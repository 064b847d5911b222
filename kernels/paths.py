"""Monte Carlo shortest paths, where a leg's length is that of a past flight drawn at random.

Under cascade sampling a leg's length depends on the path that led to it, which rules out Dijkstra's algorithm. So each
draw walks the tree of all paths within the limit on legs, and that also finds every tie.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints

Minutes = NDArray[np.int32]
# A trip is disrupted if it ends this many minutes later than the timetable promised, or not on that day.
_DISRUPTED_MINUTES = 60


class Tree(NamedTuple):
    """A step for each start of a path: its last arc, and the earlier step that it follows (-1 at the origin)."""

    parent: Ints
    arc: Ints
    ends: Ints  # the steps that reach the destination, one for each path


class Flights(NamedTuple):
    """Sorted by arc, day and actual departure. Those of an arc on a day begin at `starts[arc * days + day]`."""

    days: int
    starts: Ints
    departure: Minutes
    arrival: Minutes
    scheduled_departure: Minutes
    block: Minutes
    delay: Floats


class DrawSums(NamedTuple):
    """Sums over the draws. A share is a path's or an arc's part in one draw's win.

    A trip takes the next onward flight that it can catch. It is `offered` if the timetable has it connect that day.
    """

    feasible_draws: int
    path_share: Floats
    path_share_squared: Floats
    path_wins: Floats
    path_feasible: Floats
    path_delay: Floats
    path_trips: Floats
    path_minutes: Floats
    path_offered: Floats
    path_disrupted: Floats
    arc_share: Floats
    arc_share_squared: Floats
    arc_samples: Floats
    arc_delay: Floats


@njit(nogil=True, cache=True)
def sample(
    tree: Tree, flights: Flights, is_cascade: bool, min_connection: int, day: int, uniforms: Floats, takes_next: bool
) -> Ints:
    """Draw each step's flight, or -1 if none is left. Paths through an arc share its uniform: common random numbers.

    The paper takes any onward flight that can still be caught. A traveller who `takes_next` boards the first of them.
    """
    taken = np.full(len(tree.arc), -1)
    for step in range(len(taken)):
        arc, parent = tree.arc[step], tree.parent[step]
        if parent >= 0 and taken[parent] < 0:
            continue
        if is_cascade:
            first, stop = flights.starts[arc * flights.days + day], flights.starts[arc * flights.days + day + 1]
            if parent >= 0:
                ready = flights.arrival[taken[parent]] + min_connection
                while first < stop and flights.departure[first] < ready:
                    first += 1
        else:
            first, stop = flights.starts[arc * flights.days], flights.starts[(arc + 1) * flights.days]
        if first < stop:
            taken[step] = first if takes_next and parent >= 0 else first + int(uniforms[arc] * (stop - first))
    return taken


@njit(nogil=True, cache=True)
def shortest_paths(
    tree: Tree,
    flights: Flights,
    is_cascade: bool,
    min_connection: int,
    by_time: bool,
    draws: int,
    rng: np.random.Generator,
) -> DrawSums:
    """Draw a length for every path, and share each draw evenly among the shortest."""
    paths, arcs = len(tree.ends), (len(flights.starts) - 1) // flights.days
    share, share_squared, wins, feasible, delay_sum, trips, minutes_sum, offered, disrupted = np.zeros((9, paths))
    arc_share, arc_share_squared, arc_samples, arc_delay = np.zeros((4, arcs))
    feasible_draws = 0
    # In order of day, so that draws find their flights in the processor's cache.
    for day in np.sort((rng.random(draws) * flights.days).astype(np.int64)):
        uniforms = rng.random(arcs)
        taken = sample(tree, flights, is_cascade, min_connection, day, uniforms, is_cascade)
        delay, minutes = _lengths(tree, flights, taken, is_cascade, min_connection)
        scheduled = _scheduled_minutes(tree, flights, taken, day, min_connection) if is_cascade else minutes
        for path, end in enumerate(tree.ends):
            if taken[end] >= 0:
                trips[path] += 1
                minutes_sum[path] += minutes[end]
            if is_cascade and scheduled[end] < np.inf:
                offered[path] += 1
                disrupted[path] += minutes[end] - scheduled[end] >= _DISRUPTED_MINUTES
        if is_cascade and not by_time:
            taken = sample(tree, flights, is_cascade, min_connection, day, uniforms, False)
            delay, _ = _lengths(tree, flights, taken, is_cascade, min_connection)
        lengths = minutes if by_time else delay
        for step in range(len(taken)):
            if taken[step] >= 0:
                arc_samples[tree.arc[step]] += 1
                arc_delay[tree.arc[step]] += flights.delay[taken[step]]
        least, ties = np.inf, 0
        for path, end in enumerate(tree.ends):
            if taken[end] >= 0:
                feasible[path] += 1
                delay_sum[path] += delay[end]
                if lengths[end] < least:
                    least, ties = lengths[end], 0
                ties += lengths[end] == least
        if ties == 0:
            continue
        feasible_draws += 1
        winners_through = np.zeros(arcs)
        for path, end in enumerate(tree.ends):
            if lengths[end] == least:
                wins[path] += 1
                share[path] += 1 / ties
                share_squared[path] += 1 / ties**2
                step = end
                while step >= 0:
                    winners_through[tree.arc[step]] += 1
                    step = tree.parent[step]
        for arc in range(arcs):
            arc_share[arc] += winners_through[arc] / ties
            arc_share_squared[arc] += (winners_through[arc] / ties) ** 2
    return DrawSums(
        feasible_draws,
        share,
        share_squared,
        wins,
        feasible,
        delay_sum,
        trips,
        minutes_sum,
        offered,
        disrupted,
        arc_share,
        arc_share_squared,
        arc_samples,
        arc_delay,
    )


@njit(nogil=True, cache=True)
def _lengths(tree: Tree, flights: Flights, taken: Ints, is_cascade: bool, min_connection: int) -> tuple[Floats, Floats]:
    """Give the summed delay and the travel time up to each step; infinite where it has no flight."""
    delay, minutes = np.full(len(taken), np.inf), np.full(len(taken), np.inf)
    for step, flight in enumerate(taken):
        if flight < 0:
            continue
        delay[step], minutes[step] = flights.delay[flight], flights.block[flight] + flights.delay[flight]
        parent = tree.parent[step]
        if parent >= 0:
            inbound = taken[parent]
            landed = flights.scheduled_departure[inbound] + flights.block[inbound] + flights.delay[inbound]
            # Naive flights come from different days, so there is no real wait between them.
            wait = flights.scheduled_departure[flight] - landed if is_cascade else min_connection
            delay[step] += delay[parent]
            minutes[step] += minutes[parent] + wait
    return delay, minutes


@njit(nogil=True, cache=True)
def _scheduled_minutes(tree: Tree, flights: Flights, taken: Ints, day: int, min_connection: int) -> Floats:
    """Give the timetable's travel time up to each step, from the first flight taken; infinite if nothing connects."""
    lands, began = np.full(len(taken), np.inf), np.zeros(len(taken))
    for step, parent in enumerate(tree.parent):
        if parent < 0 and taken[step] >= 0:
            began[step] = flights.scheduled_departure[taken[step]]
            lands[step] = began[step] + flights.block[taken[step]]
        elif parent >= 0 and lands[parent] < np.inf:
            began[step], leaves, cell = began[parent], np.inf, tree.arc[step] * flights.days + day
            for flight in range(flights.starts[cell], flights.starts[cell + 1]):
                if lands[parent] + min_connection <= flights.scheduled_departure[flight] < leaves:
                    leaves = flights.scheduled_departure[flight]
                    lands[step] = leaves + flights.block[flight]
    return lands - began


def preload() -> None:
    """Have numba load `shortest_paths` now. That takes half a second, which reading the flights can overlap."""
    ints, minutes = np.zeros(1, np.int64), np.zeros(1, np.int32)
    flights = Flights(1, ints, minutes, minutes, minutes, minutes, np.zeros(1))
    shortest_paths(Tree(ints, ints, ints), flights, True, 0, False, 0, np.random.default_rng(0))
