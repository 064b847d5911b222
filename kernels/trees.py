"""Predictions of boosted regression trees that are held as plain arrays.

A feature is replaced by its rank among the forest's thresholds, which fits a byte, as a node's number in its tree does.
Every split is then put to a whole block of rows. With 32 rows to an instruction, that beats walking each row down.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints

# Few enough for a block's ranks to stay in the processor's cache.
BLOCK_ROWS = 1024
# The most nodes in a tree, and one more than the most thresholds of a feature.
BYTE_VALUES = 256


class Forest(NamedTuple):
    """The nodes of all the trees, each tree's root first and every child after its parent."""

    tree: Ints
    feature: Ints  # -1 on a leaf
    value: Floats  # a leaf's prediction, or the largest value of the feature that goes left
    left: Ints
    right: Ints


def predict(forest: Forest, features: NDArray[np.float32]) -> Floats:
    """Return the sum over the trees of the leaf that each row reaches. `features` is read fastest in column order."""
    node, is_split = np.arange(forest.tree.size), forest.feature >= 0
    bounds = np.append(np.flatnonzero(np.diff(forest.tree, prepend=-1)), node.size)
    root, end = (np.repeat(edge, np.diff(bounds)) for edge in (bounds[:-1], bounds[1:]))
    children = np.array([forest.left, forest.right])
    if not ((children > node) & (children < end))[:, is_split].all() or forest.feature.max() >= features.shape[1]:
        raise ValueError("the trees name a node or a feature that does not exist")
    if np.diff(bounds).max() > BYTE_VALUES:
        raise ValueError(f"a tree has more than {BYTE_VALUES} nodes")
    thresholds, rank = _ranked_thresholds(forest)
    splits = np.array([node - root, rank, *(children - root)]).astype(np.uint8)
    feature, value = np.array(forest.feature, np.int64), np.array(forest.value, np.float64)
    return _predict(bounds, feature, value, splits, thresholds, np.ascontiguousarray(features.T))


def _ranked_thresholds(forest: Forest) -> tuple[NDArray[np.float32], Ints]:
    """Return each feature's thresholds in order, padded with infinity, and each split's place among them."""
    # Rounded down to the features' precision, a threshold sends every value the same way.
    limits = forest.value.astype(np.float32)
    limits = np.where(limits > forest.value, np.nextafter(limits, -np.inf), limits)
    thresholds = np.full((forest.feature.max() + 1, BYTE_VALUES), np.inf, np.float32)
    rank = np.zeros(forest.tree.size, np.int64)
    for feature, ordered in enumerate(thresholds):
        chosen = forest.feature == feature
        values, rank[chosen] = np.unique(limits[chosen], return_inverse=True)
        if values.size >= BYTE_VALUES:
            raise ValueError(f"a feature has more than {BYTE_VALUES - 1} thresholds")
        ordered[: values.size] = values
    return thresholds, rank


@njit(cache=True, nogil=True)
def _predict(
    bounds: Ints,
    feature: Ints,
    value: Floats,
    splits: NDArray[np.uint8],
    thresholds: NDArray[np.float32],
    columns: NDArray[np.float32],
) -> Floats:
    """Add up each row's leaves. Tree t is the nodes from `bounds[t]` to `bounds[t + 1]`.

    A column of `splits` has a node's number in its tree, its threshold's rank, and its children's numbers. `at` is the
    node that each row of the block has reached.
    """
    total = np.zeros(columns.shape[1])
    ranks, at = np.zeros((len(thresholds), BLOCK_ROWS), np.uint8), np.empty(BLOCK_ROWS, np.uint8)
    for first in range(0, total.size, BLOCK_ROWS):
        sums = total[first : first + BLOCK_ROWS]
        for column in range(len(thresholds)):
            _rank(columns[column, first : first + BLOCK_ROWS], thresholds[column], ranks[column])
        for tree in range(bounds.size - 1):
            for i in range(BLOCK_ROWS):
                at[i] = 0
            for node in range(bounds[tree], bounds[tree + 1]):
                column = feature[node]
                if column < 0:
                    continue
                own, limit, left, right = splits[0, node], splits[1, node], splits[2, node], splits[3, node]
                for i in range(BLOCK_ROWS):
                    child = right if ranks[column, i] > limit else left
                    at[i] = child if at[i] == own else at[i]
            leaves = value[bounds[tree] :]
            for i in range(sums.size):
                sums[i] += leaves[at[i]]
    return total


@njit(cache=True, nogil=True)
def _rank(values: NDArray[np.float32], thresholds: NDArray[np.float32], ranks: NDArray[np.uint8]) -> None:
    """Count the thresholds below each value. Counting, four at a pass, is quicker here than a binary search."""
    below = np.zeros(values.size, np.int32)
    for first in range(0, BYTE_VALUES, 4):
        a, b, c, d = thresholds[first : first + 4]
        if a == np.inf:
            break
        for i in range(values.size):
            below[i] += (values[i] > a) + (values[i] > b) + (values[i] > c) + (values[i] > d)
    for i in range(values.size):
        ranks[i] = below[i]
