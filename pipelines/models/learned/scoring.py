"""The learned model's metrics for whole rotations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels import exact, trees
from knockon.kernels.arrays import Floats
from knockon.kernels.rotation_metrics import RotationMetrics
from knockon.pipelines.common import codes_in, floats
from knockon.pipelines.lake import LakeView, Store, open_view
from knockon.pipelines.models.interface import Fitted, chain_starts
from knockon.pipelines.models.learned import features
from knockon.pipelines.models.learned.chains import with_chains
from knockon.pipelines.models.learned.history import SHRINKAGE_LEGS, sums_for
from knockon.pipelines.models.learned.model import LearnedModel, load_learned
from knockon.pipelines.models.learned.risk_bins import cells_of, distributions
from knockon.pipelines.models.learned.weather_features import with_weather
from knockon.pipelines.models.leg_metrics import with_metrics

# `link` only says which legs have no tail.
COLUMNS = [*features.COLUMNS, "link", "model_period"]


def load_fitted(lake: Store, periods: Sequence[str], rules: Metrics) -> Fitted:
    models = {period: load_learned(lake, period) for period in periods}
    tables, means = zip(
        *(distributions(model.delays, rules.allowance_minutes) for model in models.values()), strict=True
    )
    scorer = _Scorer(
        models=models,
        table=exact.Distributions(*map(np.concatenate, zip(*tables, strict=True))),
        mean_delay=np.concatenate(means),
        first_rows=dict(zip(models, np.cumsum([0, *map(len, means[:-1])]).tolist(), strict=True)),
        weather_of=open_view(lake.root) if any(model.uses_weather for model in models.values()) else None,
    )
    return Fitted(COLUMNS, scorer.score, with_chains, scorer.describe, scorer.propagate, "exact")


@dataclass(frozen=True)
class _Scorer:
    """The models of several training periods. A rotation can need two, so their cells are rows of one table."""

    models: Mapping[str, LearnedModel]
    table: exact.Distributions
    mean_delay: Floats  # for each row of the table
    first_rows: Mapping[str, int]  # where each model's cells begin
    weather_of: LakeView | None

    def score(self, legs: pl.DataFrame) -> pl.DataFrame:
        described = self.describe(with_chains(legs.select(COLUMNS)))
        metrics = self.propagate(described, floats(described["chain_buffer"], 0.0), {})
        mean_block = floats(legs["scheduled_block_minutes"]) + self.mean_delay[described["table_row"].to_numpy()]
        return with_metrics(legs, chain_starts(described), metrics, mean_block).with_columns(
            described["is_route_thin"],
            described["is_level_unseen"],
            is_scale_capped=False,
            location=pl.lit(None, pl.Float64),
            scale=pl.lit(None, pl.Float64),
        )

    def describe(self, legs: pl.DataFrame) -> pl.DataFrame:
        """Add each leg's `table_row`, pass-through and flags, from the model of its own `model_period`."""
        # In a scenario the trees still see the schedule as it was, since what they make of a buffer is an association.
        legs = features.with_schedule_features(legs).with_row_index()
        if self.weather_of:
            legs = with_weather(legs, self.weather_of)
        parts = []
        for period, model in self.models.items():
            own = legs.filter(pl.col("model_period") == period)
            if own.height:
                parts.append(own.hstack(_predict(own, model, self.first_rows[period])))
        return pl.concat(parts).sort("index")

    def propagate(self, legs: pl.DataFrame, buffer: Floats, _shifts: Mapping[str, Floats]) -> RotationMetrics:
        """Carry delay along described legs. This model has no regression to shift."""
        passing = exact.PassThrough(floats(legs["pass_probability"]), floats(legs["pass_fraction"]))
        return exact.propagate(chain_starts(legs), buffer, self.table, legs["table_row"].to_numpy(), passing)


def _predict(legs: pl.DataFrame, model: LearnedModel, first_row: int) -> pl.DataFrame:
    matrix = features.feature_matrix(legs, model.history, model.training)
    risk, typical = (trees.predict(forest, matrix) for forest in model.forests)
    # The first row holds the pooled rates, for the carriers that have none of their own.
    rates = model.pass_through
    rate = np.maximum(codes_in(legs["carrier"], rates["carrier"].to_list()), 0)
    return pl.DataFrame(
        {
            "table_row": first_row + cells_of(model.cells, risk, typical),
            "pass_probability": floats(rates["pass_probability"])[rate],
            "pass_fraction": floats(rates["pass_fraction"])[rate],
            "is_route_thin": sums_for(legs, model.history, "route").training_legs < SHRINKAGE_LEGS,
            "is_level_unseen": sums_for(legs, model.history, "carrier").training_legs == 0,
        }
    )
