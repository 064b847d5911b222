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
    factors, k = dummies.shape[1], values.shape[1]
    first = width - k
    gram = np.zeros((width, width))
    sums = np.zeros((groups, width))
    for row in rows:
        total = sums[group[row]]
        for a in range(factors):
            column = dummies[row, a]
            total[column] += 1.0
            for b in range(a, factors):
                gram[column, dummies[row, b]] += 1.0
            for j in range(k):
                gram[column, first + j] += values[row, j]
        for i in range(k):
            value = values[row, i]
            total[first + i] += value
            for j in range(i, k):
                gram[first + i, first + j] += value * values[row, j]
    for i in range(width):
        for j in range(i):
            gram[i, j] = gram[j, i]
    return gram, sums
