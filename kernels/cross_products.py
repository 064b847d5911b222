"""Cross-products of a design that is mostly dummies, without ever building the dummies.

Row i of the design Z has a 1 in each of the columns `dummies[:, i]`, which rise, and `values[:, i]` in its last
columns. Z has `width` columns. Indices are unsigned, which spares every access the check for a negative one.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats

Dummies = NDArray[np.uint16]
Groups = NDArray[np.uint32]


@njit(nogil=True, cache=True)
def sums_by_group(dummies: Dummies, values: Floats, group: Groups, groups: int, width: int) -> Floats:
    """Return Z's column sums by group (groups, width)."""
    sums, first = np.zeros((groups, width)), np.uint64(width - len(values))
    for row in range(len(group)):
        for factor in range(len(dummies)):
            sums[group[row], dummies[factor, row]] += 1.0
        for index in range(len(values)):
            sums[group[row], first + np.uint64(index)] += values[index, row]
    return sums


@njit(nogil=True, cache=True)
def times_vector(dummies: Dummies, values: Floats, vector: Floats) -> Floats:
    """Return Z @ vector."""
    product = np.zeros(values.shape[1])
    for factor in range(len(dummies)):
        for row in range(len(product)):
            product[row] += vector[dummies[factor, row]]
    for index in range(len(values)):
        weight = vector[len(vector) - len(values) + index]
        for row in range(len(product)):
            product[row] += weight * values[index, row]
    return product


@njit(nogil=True, cache=True)
def gram_of(dummies: Dummies, values: Floats, start: int, stop: int, width: int) -> Floats:
    """Return Z'Z over the rows from `start` to `stop`."""
    gram, first = np.zeros((width, width)), np.uint64(width - len(values))
    # A factor that has one level in these rows, as a day's month has, is a column of ones.
    is_constant = np.array([stop > start and np.ptp(levels[start:stop]) == 0 for levels in dummies], np.bool_)
    varying = np.flatnonzero(~is_constant).astype(np.uint64)
    for row in range(np.uint64(start), np.uint64(stop)):
        for place in range(len(varying)):
            column = dummies[varying[place], row]
            for other in range(place + 1):
                gram[dummies[varying[other], row], column] += 1.0
            for index in range(len(values)):
                gram[column, first + np.uint64(index)] += values[index, row]
    # So far only the upper triangle of the varying dummies is filled. Their diagonal holds their column sums.
    sums = np.diag(gram)
    for index in range(len(values)):
        own = width - len(values) + index
        sums[own] = values[index, start:stop].sum()
        for other in range(index + 1):
            gram[own - index + other, own] = np.dot(values[other, start:stop], values[index, start:stop])
    gram = gram + gram.T - np.diag(np.diag(gram))
    ones = dummies[:, start : start + 1][is_constant].ravel()
    sums[ones] = stop - start
    for column in ones:
        gram[column] = gram[:, column] = sums
    return gram


@njit(nogil=True, cache=True, fastmath={"contract"})
def products_with_means(
    dummies: Dummies, values: Floats, group: Groups, start: int, stop: int, means: Floats, width: int
) -> Floats:
    """Return Z'M (width, m) over some rows, where each row of M is the `means` of that row's group.

    A run of rows of one group is added up first, and only the columns that it touched are multiplied by the means. So
    this is quickest when a group's rows lie together.
    """
    factors, k = len(dummies), len(values)
    products, sums = np.zeros((width, means.shape[1])), np.zeros(width)
    touched, count = np.empty(width + 1, np.uint64), np.uint64(k)
    for index in range(k):
        touched[index] = width - k + index
    for row in range(np.uint64(start), np.uint64(stop)):
        for factor in range(factors):
            # Noting every column and keeping only the new avoids a branch that cannot be predicted.
            touched[count] = column = dummies[factor, row]
            count += np.uint64(sums[column] == 0.0)
            sums[column] += 1.0
        for index in range(k):
            sums[touched[index]] += values[index, row]
        following = row + np.uint64(1)
        if following == stop or group[following] != group[row]:
            own = group[row]
            for place in range(count):
                target = touched[place]
                weight, sums[target] = sums[target], 0.0
                for j in range(means.shape[1]):
                    products[target, j] += weight * means[own, j]
            count = np.uint64(k)
    return products
