"""Sorting, counting and looking up whole numbers, in time linear in the rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints, Mask
from knockon.kernels.compiling import LateKernel, in_place_of

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def stable_order(*keys: Ints) -> Ints:
    """The rows in order of the first key, then the second, and so on. Each key's range must fit in memory."""
    order = np.arange(len(keys[0]))
    for key in reversed(keys):
        if len(key):
            order = _counting_sort(
                order, np.subtract(key, key.min(), out=np.empty(len(key), np.uint32), casting="unsafe")
            )
    return order


def ranks_of(numbers: Ints) -> tuple[NDArray[np.uint32], Ints]:
    """Each number's place among the distinct ones, and those in order."""
    distinct, codes = _distinct(numbers)
    order, places = distinct.argsort(), np.empty(len(distinct), np.uint32)
    places[order] = np.arange(len(distinct))
    return looked_up(codes, places), distinct[order]


def count_within(places: Ints, times: Ints, minutes: int) -> NDArray[np.int32]:
    """For each row, the rows of its place, itself included, whose time is within `minutes` either way.

    A row whose place is -1 counts for nothing, and has 0.
    """
    counts = np.zeros(len(times), np.int32)
    if len(times):
        _sweep(places, times - times.min(), int(places.max()) + 1, int(np.ptp(times)) + 1, minutes, counts)
    return counts


@in_place_of(lambda group, values, sums: np.add.at(sums, group, values.astype(sums.dtype)))
def add_to(group: NDArray[np.uint32], values: NDArray[Any], sums: NDArray[Any]) -> None:
    """Add each value to its group's sum, in row order."""
    for row in range(len(group)):
        sums[group[row]] += values[row]


@in_place_of(lambda codes, occurs: occurs.put(codes, True))
def mark(codes: NDArray[Any], occurs: Mask) -> None:
    """`occurs[codes] = True`."""
    for row in range(len(codes)):
        occurs[codes[row]] = True


@in_place_of(lambda group, rows: rows.put(group, np.arange(len(group))))
def note_last_rows(group: NDArray[np.uint32], rows: Ints) -> None:
    """Set each group's entry to its last row."""
    for row in range(len(group)):
        rows[group[row]] = row


@in_place_of(lambda codes, table: table.take(codes))
def looked_up(codes: NDArray[Any], table: NDArray[Any]) -> NDArray[Any]:
    """`table[codes]`."""
    found = np.empty(len(codes), table.dtype)
    for row in range(len(codes)):
        found[row] = table[codes[row]]
    return found


@in_place_of(lambda numbers: np.unique(numbers, return_inverse=True))
def _distinct(numbers: Ints) -> tuple[Ints, NDArray[np.uint32]]:
    """The distinct numbers in any order, and each row's place among them. The hash table grows to stay mostly empty."""
    distinct, codes = np.empty(len(numbers), np.int64), np.empty(len(numbers), np.uint32)
    count, row, bits = 0, 0, 12
    while row < len(numbers):
        slots = np.full(1 << bits, -1, np.int32)
        shift, mask = np.uint64(64 - bits), np.uint64(len(slots) - 1)
        for code in range(count):
            slot = np.uint64(distinct[code]) * _MIXER >> shift
            while slots[slot] >= 0:
                slot = slot + np.uint64(1) & mask
            slots[slot] = code
        while row < len(numbers) and 4 * count < len(slots):
            number = numbers[np.uint64(row)]
            slot = np.uint64(number) * _MIXER >> shift
            while slots[slot] >= 0 and distinct[np.uint64(slots[slot])] != number:
                slot = slot + np.uint64(1) & mask
            if slots[slot] < 0:
                slots[slot], distinct[count] = count, number
                count += 1
            codes[np.uint64(row)] = slots[slot]
            row += 1
        bits += 2
    return distinct[:count], codes


@LateKernel
def _counting_sort(order: Ints, key: NDArray[np.uint32]) -> Ints:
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


@LateKernel
def _sweep(places: Ints, times: Ints, count: int, span: int, minutes: int, counts: NDArray[np.int32]) -> None:
    """Sort the rows by time, and slide a window over them that holds a count for each of `count` places."""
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
