"""The paper's model: each leg's log-Laplace block time, carried along its rotation."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels import two_moment
from knockon.kernels.rotation_metrics import Floats, Offsets, RotationMetrics
from knockon.pipelines.frames import floats
from knockon.pipelines.metrics.leg_metrics import with_metrics
from knockon.pipelines.metrics.whole_rotations import rotation_starts
from knockon.pipelines.models.block_time import BlockTimeModel, log_laplace
from knockon.pipelines.models.design import LEG_COLUMNS

COLUMNS = [*LEG_COLUMNS, "link", "buffer_minutes", "model_period"]


def score_legs(legs: pl.DataFrame, models: Mapping[str, BlockTimeModel], rules: Metrics) -> pl.DataFrame:
    """Add the paper's metrics to whole rotations. Each leg takes the model of its own `model_period`."""
    legs = legs.hstack(parameters(legs, models, rules.max_scale))
    block, location, scale = (floats(legs[name]) for name in ("scheduled_block_minutes", "location", "scale"))
    starts = rotation_starts(legs)
    found = propagate(starts, block, floats(legs["buffer_minutes"], 0.0), location, scale, rules)
    return with_metrics(legs, starts, found, mean_block=np.exp(location) / (1 - scale**2))


def propagate(
    starts: Offsets, block: Floats, buffer: Floats, location: Floats, scale: Floats, rules: Metrics
) -> RotationMetrics:
    if rules.propagation == "exact":
        from knockon.kernels.exact import propagate_log_laplace

        return propagate_log_laplace(starts, block, buffer, location, scale, float(rules.allowance_minutes))
    return two_moment.propagate(starts, block, buffer, location, scale, float(rules.allowance_minutes))


def parameters(legs: pl.DataFrame, models: Mapping[str, BlockTimeModel], max_scale: float) -> pl.DataFrame:
    if len(models) == 1:
        return log_laplace(legs, next(iter(models.values())), max_scale)
    groups = legs.select(*LEG_COLUMNS, "model_period").with_row_index().partition_by("model_period")
    found = [log_laplace(it, models[it["model_period"][0]], max_scale).with_columns(it["index"]) for it in groups]
    return pl.concat(found).sort("index").drop("index")
