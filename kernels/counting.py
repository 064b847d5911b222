"""Sorting and counting over small whole numbers, in time linear in the rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from knockon.kernels.compiling import LateKernel

Integers = NDArray[np.int64]


def stable_order(*keys: Integers) -> Integers:
    """The rows in order of the first key, then the second, and so on. Each key's range must fit in memory."""
    order = np.arange(len(keys[0]))
    for key in reversed(keys):
        if len(key):
            order = _counting_sort(order, (key - key.min()).astype(np.int32))
    return order


def count_within(places: Integers, times: Integers, minutes: int) -> NDArray[np.int32]:
    """For each row, the rows of its place, itself included, whose time is within `minutes` either way."""
    order = stable_order(times)
    counts = np.empty(len(times), np.int32)
    if len(times):
        counts[order] = _sweep(places[order], times[order], minutes)
    return counts


@LateKernel
def add_to(group: NDArray[np.uint32], values: NDArray[Any], sums: NDArray[Any]) -> None:
    """Add each value to its group's sum, in row order."""
    for row in range(len(group)):
        sums[group[row]] += values[row]


@LateKernel
def _counting_sort(order: Integers, key: NDArray[np.int32]) -> Integers:
    slots = np.zeros(key.max() + 2, np.int64)
    for value in key:
        slots[value + 1] += 1
    slots = np.cumsum(slots)
    result = np.empty_like(order)
    for row in order:
        result[slots[key[row]]] = row
        slots[key[row]] += 1
    return result


@LateKernel
def _sweep(places: Integers, times: Integers, minutes: int) -> NDArray[np.int32]:
    inside = np.zeros(places.max() + 1, np.int32)
    counts = np.empty(len(times), np.int32)
    entered = left = 0
    for row in range(len(times)):
        while entered < len(times) and times[entered] <= times[row] + minutes:
            inside[places[entered]] += 1
            entered += 1
        while times[left] < times[row] - minutes:
            inside[places[left]] -= 1
            left += 1
        counts[row] = inside[places[row]]
    return counts
