"""A fitted learned model, read from its tables. Nothing here needs scikit-learn."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.trees import Forest
from knockon.pipelines.common import KnockonError, Period, codes_in, floats
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.models.learned import weather
from knockon.pipelines.models.learned.features import NAMES

MODEL_TABLES = ["learned_models", "learned_history", "learned_trees", "learned_cells", "learned_delays", "pass_through"]
SCORES = ["risk", "typical"]


@dataclass(frozen=True)
class LearnedModel:
    training: Period
    history: pl.DataFrame
    forests: list[Forest]
    cells: pl.DataFrame
    delays: pl.DataFrame
    pass_through: pl.DataFrame

    @property
    def uses_weather(self) -> bool:
        return any(NAMES[forest.feature.max(initial=0)] in weather.DIRECTIONS for forest in self.forests)


def load_learned(lake: Store, period: str) -> LearnedModel:
    return model_from({name: lake.read(table_file(name, period)) for name in MODEL_TABLES})


def model_from(tables: Mapping[str, pl.DataFrame]) -> LearnedModel:
    return LearnedModel(
        Period(*tables["learned_models"].select("first_training_day", "last_training_day").row(0)),
        tables["learned_history"],
        [forest_from(tables["learned_trees"].filter(pl.col("score") == it)) for it in SCORES],
        tables["learned_cells"],
        tables["learned_delays"],
        tables["pass_through"],
    )


def forest_from(nodes: pl.DataFrame) -> Forest:
    if unknown := set(nodes["feature"].drop_nulls()) - set(NAMES):
        raise KnockonError(f"The learned model uses an unknown feature, {min(unknown)}. Fit it again with --force.")
    tree, left, right = (
        nodes[it].fill_null(0).to_numpy().astype(np.int64) for it in ("tree", "left_node", "right_node")
    )
    return Forest(tree, codes_in(nodes["feature"], NAMES), floats(nodes["node_value"]), left, right)
