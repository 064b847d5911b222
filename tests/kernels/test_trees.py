import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from knockon.kernels.trees import BLOCK_ROWS, Forest, predict


def forest_of(nodes):
    return Forest(*map(np.array, zip(*nodes, strict=True)))


def random_forest(rng, trees, splits, thresholds):
    nodes = []
    for tree in range(trees):
        leaves = [len(nodes)]
        nodes.append((tree, -1, rng.normal(), 0, 0))
        for _ in range(splits):
            children = [len(nodes), len(nodes) + 1]
            nodes[leaves.pop(rng.integers(len(leaves)))] = (tree, rng.integers(3), rng.choice(thresholds), *children)
            nodes += [(tree, -1, rng.normal(), 0, 0) for _ in children]
            leaves += children
    return forest_of(nodes)


def walk(forest, row):
    total = 0.0
    for node in np.unique(forest.tree, return_index=True)[1]:
        while forest.feature[node] >= 0:
            node = forest.right[node] if float(row[forest.feature[node]]) > forest.value[node] else forest.left[node]
        total += forest.value[node]
    return total


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0, 1, 9, 127]), st.sampled_from([0, 1, BLOCK_ROWS + 37]))
def test_predictions_equal_those_of_walking_each_row_down(seed, splits, rows):
    rng = np.random.default_rng(seed)
    thresholds = np.append(rng.normal(size=252), [-1.0, 0.0, 1.0])
    forest = random_forest(rng, 6, splits, thresholds)
    # Rounded to single precision, these lie on a threshold or just to either side of it.
    features = rng.choice(thresholds, (rows, 3)).astype(np.float32)
    assert predict(forest, features).tolist() == [walk(forest, row) for row in features]


def stumps(count):
    return [
        node
        for tree in range(count)
        for node in [(tree, 0, float(tree), 3 * tree + 1, 3 * tree + 2), (tree, -1, 0.0, 0, 0), (tree, -1, 1.0, 0, 0)]
    ]


def test_a_feature_may_have_as_many_thresholds_as_a_byte_can_rank():
    assert predict(forest_of(stumps(255)), np.float32([[-1], [200.5], [999]])).tolist() == [0, 201, 255]


@pytest.mark.parametrize(
    ("forest", "message"),
    [
        (forest_of(stumps(256)), "more than 255 thresholds"),
        (random_forest(np.random.default_rng(0), 1, 128, [0.0]), "more than 256 nodes"),
        (forest_of([(0, 0, 0.0, 1, 4), *stumps(2)[1:]]), "does not exist"),
        (forest_of([(0, 3, 0.0, 1, 2), *stumps(1)[1:]]), "does not exist"),
    ],
)
def test_trees_that_the_kernel_would_misread_are_refused(forest, message):
    with pytest.raises(ValueError, match=message):
        predict(forest, np.zeros((1, 3), np.float32))
