"""Growing a score's trees with scikit-learn, and taking them out as a table."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from knockon.configs.settings import Learned
from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.trees import predict
from knockon.pipelines.common import KnockonError, take
from knockon.pipelines.models.learned.features import FIRST_WEATHER_COLUMN, MONOTONICITY, NAMES
from knockon.pipelines.models.learned.model import forest_from

_CHECKED_ROWS = 2000


def grow_trees(features: NDArray[np.float32], target: Floats, rules: Learned) -> pl.DataFrame:
    """Fit boosted trees to one score's target by least squares, and return their rows of `learned_trees`."""
    # A lake's weather may lack some hazards, and a feature that never varies would only take time.
    columns = np.arange(features.shape[1])
    columns = columns[(columns < FIRST_WEATHER_COLUMN) | (np.ptp(features, axis=0) > 0)]
    # The trees' shape is a judgement. Up to 128 leaves would fit the kernel, which numbers a tree's nodes in a byte.
    booster = HistGradientBoostingRegressor(
        learning_rate=rules.learning_rate,
        max_iter=rules.trees,
        max_leaf_nodes=48,
        max_depth=8,
        min_samples_leaf=200,
        max_features=0.4,
        monotonic_cst=[MONOTONICITY[NAMES[column]] for column in columns],
        early_stopping=False,
        random_state=rules.seed % 2**32,
    )
    # Dask does the spreading, and sums over several threads would round differently.
    with threadpool_limits(1, "openmp"):
        expected = booster.fit(features[:, columns], target).predict(features[:_CHECKED_ROWS, columns])
    # scikit-learn has no public view of these trees, so check that they were understood.
    try:
        nodes = _nodes(booster, columns)
        is_faithful = np.allclose(predict(forest_from(nodes), features[:_CHECKED_ROWS]), expected, rtol=0, atol=1e-9)
    except (AttributeError, LookupError, ValueError):
        is_faithful = False
    if not is_faithful:
        raise KnockonError("knockon cannot read this scikit-learn's trees. Install the version in constraints.txt.")
    return nodes


def _nodes(booster: HistGradientBoostingRegressor, columns: Ints) -> pl.DataFrame:
    """List every tree's nodes in turn. `columns` has the place in `NAMES` of each feature that the booster saw."""
    trees = [predictor.nodes for (predictor,) in booster._predictors]
    sizes = [len(nodes) for nodes in trees]
    nodes, tree = np.concatenate(trees), np.repeat(np.arange(len(trees)), sizes)
    root, is_leaf = np.cumsum([0, *sizes])[tree], nodes["is_leaf"].astype(bool)
    # The first tree's leaves take in the booster's starting value, so that a prediction is a plain sum of leaves.
    leaf_value = nodes["value"] + np.where(tree == 0, booster._baseline_prediction.item(), 0)
    table = pl.DataFrame(
        {
            "tree": tree,
            "feature": take(pl.Series(NAMES), np.where(is_leaf, -1, columns[nodes["feature_idx"]])),
            "node_value": np.where(is_leaf, leaf_value, nodes["num_threshold"]),
            "left_node": root + nodes["left"],
            "right_node": root + nodes["right"],
        }
    )
    children = (pl.when(pl.col("feature").is_not_null()).then(side) for side in ("left_node", "right_node"))
    return table.with_columns(children).with_row_index("node")
