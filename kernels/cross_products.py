"""Cross-products of a design that is mostly dummies, without ever building the dummies."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


@njit(nogil=True, cache=True)
def cross_products(
    rows: NDArray[np.int64],
    dummies: NDArray[np.int32],
    values: NDArray[np.float64],
    group: NDArray[np.int64],
    groups: int,
    width: int,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Z'Z (width, width) and Z's column sums by group (groups, width), over the chosen rows.

    Z has a 1 in each of the columns `dummies` (n, factors), which rise along a row, and `values` (n, k) in its last k.
    """
    k = values.shape[1]
    gram = np.zeros((width, width))
    sums = np.zeros((groups, width))
    for row in rows:
        _add_row(gram, dummies, values, row)
        for a in range(dummies.shape[1]):
            sums[group[row], dummies[row, a]] += 1.0
        for i in range(k):
            sums[group[row], width - k + i] += values[row, i]
    _mirror(gram)
    return gram, sums


@njit(nogil=True, cache=True, fastmath={"contract"})
def daily_cross_products(
    order: NDArray[np.int64],
    dummies: NDArray[np.int32],
    values: NDArray[np.float64],
    day: NDArray[np.int64],
    days: int,
    group: NDArray[np.int64],
    means: NDArray[np.float64],
    width: int,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each day, Z'Z (days, width, width) and Z'M (days, width, m), where M has each row's group's `means`.

    `order` has the rows by day and group. Those of one day and group share their means, so they are summed first.
    """
    factors, k = dummies.shape[1], values.shape[1]
    grams = np.zeros((days, width, width))
    mixed = np.zeros((days, width, means.shape[1]))
    sums, first = np.zeros(width), 0
    for place, row in enumerate(order):
        today, own = day[row], group[row]
        _add_row(grams[today], dummies, values, row)
        for a in range(factors):
            sums[dummies[row, a]] += 1.0
        for i in range(k):
            sums[width - k + i] += values[row, i]
        if place + 1 == len(order) or group[order[place + 1]] != own or day[order[place + 1]] != today:
            for member in order[first : place + 1]:
                for a in range(factors):
                    _hand_over(sums, dummies[member, a], means[own], mixed[today])
            for column in range(width - k, width):
                _hand_over(sums, column, means[own], mixed[today])
            first = place + 1
    for gram in grams:
        _mirror(gram)
    return grams, mixed


@njit(nogil=True, cache=True, inline="always")
def _hand_over(sums: NDArray[np.float64], column: int, means: NDArray[np.float64], mixed: NDArray[np.float64]) -> None:
    weight = sums[column]
    if weight != 0.0:
        sums[column] = 0.0
        for j in range(len(means)):
            mixed[column, j] += weight * means[j]


@njit(nogil=True, cache=True, inline="always")
def _add_row(gram: NDArray[np.float64], dummies: NDArray[np.int32], values: NDArray[np.float64], row: int) -> None:
    """Add one row's products to the upper triangle."""
    factors, k = dummies.shape[1], values.shape[1]
    first = len(gram) - k
    for a in range(factors):
        column = dummies[row, a]
        for b in range(a, factors):
            gram[column, dummies[row, b]] += 1.0
        for j in range(k):
            gram[column, first + j] += values[row, j]
    for i in range(k):
        for j in range(i, k):
            gram[first + i, first + j] += values[row, i] * values[row, j]


@njit(nogil=True, cache=True)
def _mirror(gram: NDArray[np.float64]) -> None:
    for i in range(len(gram)):
        for j in range(i):
            gram[i, j] = gram[j, i]
