"""The paper's model: each leg's log-Laplace block time, carried along its rotation."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels import two_moment
from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import RotationMetrics
from knockon.pipelines.common import encode, floats
from knockon.pipelines.lake import Store
from knockon.pipelines.models.interface import CONGESTION_TERMS, Fitted, chain_starts
from knockon.pipelines.models.leg_metrics import with_metrics
from knockon.pipelines.models.loglaplace.block_time import BlockTimeModel, load_model, log_laplace
from knockon.pipelines.models.loglaplace.design import LEG_COLUMNS
from knockon.pipelines.rotations import rotation_starts

COLUMNS = [*LEG_COLUMNS, "link", "buffer_minutes", "model_period"]


def load_fitted(lake: Store, periods: Sequence[str], rules: Metrics) -> Fitted:
    models = {period: load_model(lake, period) for period in periods}

    def chain(legs: pl.DataFrame) -> pl.DataFrame:
        return legs.with_columns(follows=pl.col("link") == "linked", chain_buffer="buffer_minutes")

    def describe(legs: pl.DataFrame) -> pl.DataFrame:
        return legs.hstack(_parameters(legs, models, rules.max_scale).select("location", "scale"))

    def propagate(legs: pl.DataFrame, buffer: Floats, shift: Floats | float) -> RotationMetrics:
        block, location, scale = (floats(legs[name]) for name in ("scheduled_block_minutes", "location", "scale"))
        return _propagate(chain_starts(legs), block, buffer, location + shift, scale, rules)

    slopes = {
        (period, term): models[period].effects_of("slope").get(term, 0.0)
        for period in periods
        for term in CONGESTION_TERMS
    }
    score = partial(score_legs, models=models, rules=rules)
    return Fitted(COLUMNS, score, chain, describe, propagate, slopes, rules.propagation)


def score_legs(legs: pl.DataFrame, models: Mapping[str, BlockTimeModel], rules: Metrics) -> pl.DataFrame:
    """Add the paper's metrics to whole rotations. Each leg takes the model of its own `model_period`."""
    legs = legs.hstack(_parameters(legs, models, rules.max_scale))
    block, location, scale = (floats(legs[name]) for name in ("scheduled_block_minutes", "location", "scale"))
    starts = rotation_starts(legs)
    found = _propagate(starts, block, floats(legs["buffer_minutes"], 0.0), location, scale, rules)
    # γ moves the regression's mean to the median, for the probabilities' sake. A mean must be taken without it.
    period, periods = encode(legs["model_period"])
    gamma = np.array([models[name].gamma for name in periods])[period]
    return with_metrics(legs, starts, found, mean_block=np.exp(location - gamma) / (1 - scale**2))


def _propagate(
    starts: Ints, block: Floats, buffer: Floats, location: Floats, scale: Floats, rules: Metrics
) -> RotationMetrics:
    if rules.propagation == "exact":
        from knockon.kernels.exact import propagate_log_laplace

        return propagate_log_laplace(starts, block, buffer, location, scale, float(rules.allowance_minutes))
    return two_moment.propagate(starts, block, buffer, location, scale, float(rules.allowance_minutes))


def _parameters(legs: pl.DataFrame, models: Mapping[str, BlockTimeModel], max_scale: float) -> pl.DataFrame:
    """Return each leg's log-Laplace parameters and flags, from the model of its own `model_period`."""
    if len(models) == 1:
        return log_laplace(legs, next(iter(models.values())), max_scale)
    groups = legs.select(*LEG_COLUMNS, "model_period").with_row_index().partition_by("model_period")
    found = [log_laplace(own, models[own["model_period"][0]], max_scale).with_columns(own["index"]) for own in groups]
    return pl.concat(found).sort("index").drop("index")
