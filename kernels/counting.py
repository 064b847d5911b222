"""Sorting, counting and looking up whole numbers, in time linear in the rows."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints


def stable_order(*keys: Ints) -> Ints:
    """Order the rows by the first key, then the second, and so on. Each key's range must fit in memory."""
    order = np.arange(len(keys[0]))
    for key in reversed(keys):
        if len(key):
            from_zero = np.subtract(key, key.min(), out=np.empty(len(key), np.uint32), casting="unsafe")
            order = _counting_sort(order, from_zero)
    return order


def count_within(places: Ints, times: Ints, minutes: int) -> NDArray[np.int32]:
    """For each row, count the rows of its place, itself included, whose time is within `minutes` either way.

    A row whose place is -1 counts for nothing, and has 0.
    """
    counts = np.zeros(len(times), np.int32)
    if len(times):
        _sweep(places, times - times.min(), int(places.max()) + 1, int(np.ptp(times)) + 1, minutes, counts)
    return counts


@njit(nogil=True, cache=True)
def _counting_sort(order: Ints, key: NDArray[np.uint32]) -> Ints:
    """Sort the rows in `order` by their key, keeping that order among equals."""
    # Unsigned positions spare every access the check for a negative index.
    counts = np.zeros(key.max() + 1, np.uint32)
    for row in range(len(key)):
        counts[key[row]] += 1
    slots = (np.cumsum(counts) - counts).astype(np.uint32)
    result = np.empty_like(order)
    for place in range(len(order)):
        value = key[np.uint64(order[place])]
        result[slots[value]] = order[place]
        slots[value] += 1
    return result


@njit(nogil=True, cache=True)
def _sweep(places: Ints, times: Ints, count: int, span: int, minutes: int, counts: NDArray[np.int32]) -> None:
    """Sort the rows by time, and slide a window over them that holds a count for each of `count` places."""
    # A counting sort. Afterwards, `ends[t]` is the number of rows at or before time t.
    ends = np.zeros(span + 1, np.uint32)
    for row in range(len(times)):
        ends[np.uint64(times[row] + 1)] += places[row] >= 0
    ends = np.cumsum(ends).astype(np.uint32)
    rows, sorted_places = np.empty(ends[-1], np.uint32), np.empty(ends[-1], np.uint32)
    for row in range(len(times)):
        if places[row] >= 0:
            time = np.uint64(times[row])
            rows[ends[time]], sorted_places[ends[time]] = row, places[row]
            ends[time] += 1
    # Of the sorted rows, those from `left` up to `entered` are in the window, and those up to `done` have a count.
    inside = np.zeros(count, np.int32)
    entered = left = done = np.uint32(0)
    while done < len(rows):
        now = times[rows[done]]
        entering = ends[min(now + minutes, span - 1)]
        leaving = ends[now - minutes - 1] if now > minutes else left
        for at in range(entered, entering):
            inside[sorted_places[at]] += 1
        for at in range(left, leaving):
            inside[sorted_places[at]] -= 1
        for at in range(done, ends[now]):
            counts[rows[at]] = inside[sorted_places[at]]
        entered, left, done = entering, leaving, ends[now]
