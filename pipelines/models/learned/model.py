"""A fitted learned model, read from its tables. Nothing here needs scikit-learn."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.trees import Forest
from knockon.pipelines.common import KnockonError, Option, Period, codes_in, floats
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.models.learned.features import FIRST_WEATHER_COLUMN, NAMES

SCORES = ["risk", "typical"]


@dataclass(frozen=True)
class LearnedModel:
    training: Period
    history: pl.DataFrame
    forests: list[Forest]  # one for each of SCORES
    cells: pl.DataFrame
    delays: pl.DataFrame
    pass_through: pl.DataFrame

    @property
    def uses_weather(self) -> bool:
        return any((forest.feature >= FIRST_WEATHER_COLUMN).any() for forest in self.forests)


def load_learned(lake: Store, period: str) -> LearnedModel:
    def read(table: str) -> pl.DataFrame:
        return lake.read(table_file(table, period))

    nodes = read("learned_trees")
    return LearnedModel(
        training=Period(*read("learned_models").select("first_training_day", "last_training_day").row(0)),
        history=read("learned_history"),
        forests=[forest_from(nodes.filter(score=score)) for score in SCORES],
        cells=read("learned_cells"),
        delays=read("learned_delays"),
        pass_through=read("pass_through"),
    )


def forest_from(nodes: pl.DataFrame) -> Forest:
    """Turn one score's rows of `learned_trees` into the kernel's arrays."""
    if unknown := set(nodes["feature"].drop_nulls()) - set(NAMES):
        cause = f"The learned model uses an unknown feature, {min(unknown)}."
        raise KnockonError(f"{cause} Fit it again with ", Option("force", True), ".")
    tree, left, right = (
        nodes[name].fill_null(0).to_numpy().astype(np.int64) for name in ("tree", "left_node", "right_node")
    )
    return Forest(tree, codes_in(nodes["feature"], NAMES), floats(nodes["node_value"]), left, right)
