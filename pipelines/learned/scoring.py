"""The learned model's metrics for whole rotations."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels import exact, trees
from knockon.pipelines.frames import codes_in, floats
from knockon.pipelines.learned import features
from knockon.pipelines.learned.cells import cells_of, distributions
from knockon.pipelines.learned.chains import chain_starts, with_chains
from knockon.pipelines.learned.history import FOLDS, sums_for
from knockon.pipelines.learned.model import LearnedModel
from knockon.pipelines.metrics.leg_metrics import with_metrics

# `link` only says which legs have no tail.
COLUMNS = [*features.COLUMNS, "link", "model_period"]


def score_learned(legs: pl.DataFrame, models: Mapping[str, LearnedModel], rules: Metrics) -> pl.DataFrame:
    """Add the metrics to whole rotations. Each leg takes the model of its own `model_period`."""
    chained = features.with_schedule_features(with_chains(legs.select(COLUMNS))).with_row_index()
    tables: list[exact.Distributions] = []
    parts = []
    for period, model in models.items():
        own = chained.filter(pl.col("model_period") == period)
        table, mean = distributions(model.delays, rules.allowance_minutes)
        found = describe_legs(own, model)
        row = found["cell"] + sum(len(it.stop_loss) for it in tables)
        parts.append(found.with_columns(own["index"], row=row, mean_delay=mean[found["cell"].to_numpy()]))
        tables.append(table)
    described = pl.concat(parts).sort("index")

    starts = chain_starts(chained)
    metrics = exact.propagate(
        starts,
        floats(chained["chain_buffer"], 0.0),
        exact.Distributions(*map(np.concatenate, zip(*tables, strict=True))),
        described["row"].to_numpy(),
        exact.PassThrough(floats(described["pass_probability"]), floats(described["pass_fraction"])),
    )
    mean_block = floats(legs["scheduled_block_minutes"]) + floats(described["mean_delay"])
    return with_metrics(legs, starts, metrics, mean_block).with_columns(
        described["is_route_thin"],
        described["is_level_unseen"],
        is_scale_capped=False,
        location=pl.lit(None, pl.Float64),
        scale=pl.lit(None, pl.Float64),
    )


def describe_legs(legs: pl.DataFrame, model: LearnedModel) -> pl.DataFrame:
    """Each leg's cell, pass-through and flags."""
    matrix = features.feature_matrix(legs, model.history, model.training)
    risk, typical = (trees.predict(it, matrix) for it in model.forests)
    route_legs, carrier_legs = (
        sums[level, FOLDS, 0] for sums, level in (sums_for(legs, model.history, it) for it in ("route", "carrier"))
    )
    # The first row is for the carriers that have none.
    rates = model.pass_through
    rate = np.maximum(codes_in(legs["carrier"], rates["carrier"].to_list()), 0)
    return pl.DataFrame(
        {
            "cell": cells_of(model.cells, risk, typical),
            **{name: floats(rates[name])[rate] for name in ("pass_probability", "pass_fraction")},
            "is_route_thin": route_legs < features.SHRINKAGE_LEGS,
            "is_level_unseen": carrier_legs == 0,
        }
    )
