"""Predictions of boosted regression trees that are held as plain arrays."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.rotation_metrics import Floats

# Rows that walk a tree side by side, which hides the wait for each step's loads.
BLOCK_ROWS = 128


class Forest(NamedTuple):
    """The nodes of all the trees, each tree's root first and every child after its parent."""

    tree: NDArray[np.int64]
    feature: NDArray[np.int64]  # -1 on a leaf
    value: Floats  # a leaf's prediction, or the largest value of the feature that goes left
    left: NDArray[np.int64]
    right: NDArray[np.int64]


def predict(forest: Forest, features: NDArray[np.float32]) -> Floats:
    """The sum over the trees of the leaf that each row reaches."""
    node, is_leaf = np.arange(forest.tree.size), forest.feature < 0
    children = np.where(is_leaf, node, [forest.left, forest.right]).T
    is_ordered = (children[~is_leaf] > node[~is_leaf, None]).all() and (children < node.size).all()
    if not is_ordered or forest.feature.max() >= features.shape[1]:
        raise ValueError("the trees name a node or a feature that does not exist")
    roots = np.flatnonzero(np.diff(forest.tree, prepend=-1))
    feature, children = np.maximum(forest.feature, 0).astype(np.uint32), np.ascontiguousarray(children, np.uint32)
    return _predict(roots, feature, np.array(forest.value), children, np.ascontiguousarray(features))


@njit(cache=True, nogil=True)
def _predict(
    roots: NDArray[np.int64],
    feature: NDArray[np.uint32],
    value: Floats,
    children: NDArray[np.uint32],
    features: NDArray[np.float32],
) -> Floats:
    total = np.zeros(len(features))
    at = np.empty(BLOCK_ROWS, np.uint32)
    for first in range(0, len(features), BLOCK_ROWS):
        block = features[first : first + BLOCK_ROWS]
        for root in roots:
            at[:] = root
            # A leaf is its own child, so no step needs a branch.
            has_moved = True
            while has_moved:
                has_moved = False
                for i in range(len(block)):
                    node = at[i]
                    at[i] = children[node, np.uint32(block[i, feature[node]] > value[node])]
                    has_moved |= at[i] != node
            for i in range(len(block)):
                total[first + i] += value[at[i]]
    return total
