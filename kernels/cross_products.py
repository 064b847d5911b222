"""Cross-products of a design that is mostly dummies, without ever building the dummies."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


@njit(nogil=True, cache=True)
def cross_products(
    dummies: NDArray[np.uint32], values: NDArray[np.float64], group: NDArray[np.int64], groups: int, width: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Z'Z (width, width) and Z's column sums by group (groups, width).

    Z has a 1 in each of the columns `dummies` (n, factors), which rise along a row, and `values` (n, k) in its last k.
    """
    k = values.shape[1]
    sums = np.zeros((groups, width))
    for row in range(len(group)):
        # Unsigned indices spare every access the check for a negative one.
        own = np.uint64(group[row])
        for a in range(dummies.shape[1]):
            sums[own, dummies[row, a]] += 1.0
        for i in range(k):
            sums[own, np.uint64(width - k + i)] += values[row, i]
    return gram_of(dummies, values, width), sums


@njit(nogil=True, cache=True)
def gram_of(dummies: NDArray[np.uint32], values: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """Z'Z."""
    factors, k = dummies.shape[1], values.shape[1]
    counts, by_level, squares = np.zeros((width, width), np.int32), np.zeros((width, k)), np.zeros((k, k))
    for row in range(len(values)):
        for a in range(factors):
            column = dummies[row, a]
            for b in range(a + 1):
                counts[dummies[row, np.uint64(b)], column] += 1
            for j in range(k):
                by_level[column, j] += values[row, j]
        for i in range(k):
            for j in range(i + 1):
                squares[j, i] += values[row, i] * values[row, j]
    gram = counts.astype(np.float64)
    for i in range(width):
        for j in range(k):
            gram[i, width - k + j] = by_level[i, j] if i < width - k else squares[i - width + k, j]
    _mirror(gram)
    return gram


@njit(nogil=True, cache=True, fastmath={"contract"})
def products_with_means(
    dummies: NDArray[np.uint32],
    values: NDArray[np.float64],
    group: NDArray[np.int64],
    means: NDArray[np.float64],
    width: int,
) -> NDArray[np.float64]:
    """Z'M (width, m), where M has each row's group's `means`. It is quickest if a group's rows lie together."""
    factors, k = dummies.shape[1], values.shape[1]
    products, sums = np.zeros((width, means.shape[1])), np.zeros(width)
    touched, count = np.empty(width, np.uint64), k
    for i in range(k):
        touched[i] = width - k + i
    for row in range(len(group)):
        for a in range(factors):
            column = dummies[row, a]
            if sums[column] == 0.0:
                touched[count] = column
                count += 1
            sums[column] += 1.0
        for i in range(k):
            sums[touched[i]] += values[row, i]
        if row + 1 == len(group) or group[row + 1] != group[row]:
            own = np.uint64(group[row])
            for place in range(count):
                target = touched[place]
                weight, sums[target] = sums[target], 0.0
                for j in range(means.shape[1]):
                    products[target, j] += weight * means[own, j]
            count = k
    return products


@njit(nogil=True, cache=True)
def _mirror(gram: NDArray[np.float64]) -> None:
    for i in range(len(gram)):
        for j in range(i):
            gram[i, j] = gram[j, i]
