"""The learned model's metrics for whole rotations."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels import exact, trees
from knockon.kernels.arrays import Floats
from knockon.kernels.rotation_metrics import RotationMetrics
from knockon.pipelines.common import codes_in, floats
from knockon.pipelines.lake import LakeView, Store, open_view
from knockon.pipelines.models.interface import Fitted, chain_starts
from knockon.pipelines.models.learned import features, weather
from knockon.pipelines.models.learned.cells import cells_of, distributions
from knockon.pipelines.models.learned.chains import with_chains
from knockon.pipelines.models.learned.history import sums_for
from knockon.pipelines.models.learned.model import LearnedModel, load_learned
from knockon.pipelines.models.leg_metrics import with_metrics

# `link` only says which legs have no tail.
COLUMNS = [*features.COLUMNS, "link", "model_period"]


def load_fitted(lake: Store, periods: Sequence[str], rules: Metrics) -> Fitted:
    models = {period: load_learned(lake, period) for period in periods}
    uses_weather = any(model.uses_weather for model in models.values())
    return fitted_from(models, rules, open_view(lake.root) if uses_weather else None)


def fitted_from(models: Mapping[str, LearnedModel], rules: Metrics, weather_of: LakeView | None = None) -> Fitted:
    """Each leg takes the model of its own `model_period`."""
    tables, means = zip(
        *(distributions(model.delays, rules.allowance_minutes) for model in models.values()), strict=True
    )
    table, mean_delay = exact.Distributions(*map(np.concatenate, zip(*tables, strict=True))), np.concatenate(means)
    offsets = np.cumsum([0, *map(len, means)])

    def describe(legs: pl.DataFrame) -> pl.DataFrame:
        # In a scenario the trees still see the schedule as it was, since what they make of a buffer is an association.
        legs = features.with_schedule_features(legs).with_row_index()
        legs = weather.with_weather(legs, weather_of) if weather_of else legs
        parts = [
            own.hstack(describe_legs(own, model)).with_columns(row=pl.col("cell") + int(offset))
            for (period, model), offset in zip(models.items(), offsets, strict=False)
            if (own := legs.filter(pl.col("model_period") == period)).height
        ]
        return pl.concat(parts).sort("index")

    def propagate(legs: pl.DataFrame, buffer: Floats, _: Floats | float = 0.0) -> RotationMetrics:
        passing = exact.PassThrough(floats(legs["pass_probability"]), floats(legs["pass_fraction"]))
        return exact.propagate(chain_starts(legs), buffer, table, legs["row"].to_numpy(), passing)

    def score(legs: pl.DataFrame) -> pl.DataFrame:
        described = describe(with_chains(legs.select(COLUMNS)))
        metrics = propagate(described, floats(described["chain_buffer"], 0.0))
        mean_block = floats(legs["scheduled_block_minutes"]) + mean_delay[described["row"].to_numpy()]
        return _with_columns(legs, described, metrics, mean_block)

    return Fitted(COLUMNS, score, with_chains, describe, propagate, {}, "exact")


def _with_columns(
    legs: pl.DataFrame, described: pl.DataFrame, metrics: RotationMetrics, mean_block: Floats
) -> pl.DataFrame:
    return with_metrics(legs, chain_starts(described), metrics, mean_block).with_columns(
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
    route_legs, carrier_legs = (sums_for(legs, model.history, factor)[0] for factor in ("route", "carrier"))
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
