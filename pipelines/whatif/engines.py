"""Each model as a scenario needs it: describe the legs once, then propagate some of them with changed inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels.rotation_metrics import Floats, Offsets, RotationMetrics
from knockon.pipelines.frames import floats
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.metrics import loglaplace
from knockon.pipelines.models.block_time import load_model

TERMS = ["departure_congestion", "arrival_congestion"]
Coefficient = tuple[str, str]  # A model period and one of TERMS


@dataclass(frozen=True)
class Engine:
    model: str
    columns: list[str]
    chain: Callable[[pl.DataFrame], pl.DataFrame]  # Adds `follows` and `chain_buffer`.
    describe: Callable[[pl.DataFrame], pl.DataFrame]  # Adds the intrinsic distributions.
    propagate: Callable[[pl.DataFrame, Floats, Floats | float], RotationMetrics]  # Takes B and a shift of ln D.
    slopes: Mapping[Coefficient, float]


def load_engine(lake: Lake, model: str, periods: Sequence[str], rules: Metrics) -> Engine:
    return (_learned if model == "learned" else _log_laplace)(lake, periods, rules)


def starts_of(legs: pl.DataFrame) -> Offsets:
    return np.append(np.flatnonzero(~legs["follows"].to_numpy()), legs.height)


def _log_laplace(lake: Lake, periods: Sequence[str], rules: Metrics) -> Engine:
    models = {period: load_model(lake, period) for period in periods}

    def chain(legs: pl.DataFrame) -> pl.DataFrame:
        return legs.with_columns(follows=pl.col("link") == "linked", chain_buffer="buffer_minutes")

    def describe(legs: pl.DataFrame) -> pl.DataFrame:
        return legs.hstack(loglaplace.parameters(legs, models, rules.max_scale).select("location", "scale"))

    def propagate(legs: pl.DataFrame, buffer: Floats, shift: Floats | float) -> RotationMetrics:
        block, location, scale = (floats(legs[name]) for name in ("scheduled_block_minutes", "location", "scale"))
        return loglaplace.propagate(starts_of(legs), block, buffer, location + shift, scale, rules)

    slopes = {(period, term): models[period].effects_of("slope").get(term, 0.0) for period in periods for term in TERMS}
    return Engine("loglaplace", loglaplace.COLUMNS, chain, describe, propagate, slopes)


def _learned(lake: Lake, periods: Sequence[str], rules: Metrics) -> Engine:
    """The trees see the schedule as it was, since what they make of a buffer is an association."""
    from knockon.kernels import exact
    from knockon.pipelines.learned import chains, features, scoring
    from knockon.pipelines.learned.cells import distributions
    from knockon.pipelines.learned.model import load_learned

    models = {period: load_learned(lake, period) for period in periods}
    tables = [distributions(model.delays, rules.allowance_minutes)[0] for model in models.values()]
    table = exact.Distributions(*map(np.concatenate, zip(*tables, strict=True)))
    offsets = np.cumsum([0, *(len(it.stop_loss) for it in tables)])

    def describe(legs: pl.DataFrame) -> pl.DataFrame:
        legs = features.with_schedule_features(legs).with_row_index()
        parts = [
            own.hstack(scoring.describe_legs(own, model)).with_columns(row=pl.col("cell") + int(offset))
            for (period, model), offset in zip(models.items(), offsets, strict=False)
            if (own := legs.filter(pl.col("model_period") == period)).height
        ]
        return pl.concat(parts).sort("index")

    def propagate(legs: pl.DataFrame, buffer: Floats, _: Floats | float) -> RotationMetrics:
        passing = exact.PassThrough(floats(legs["pass_probability"]), floats(legs["pass_fraction"]))
        return exact.propagate(starts_of(legs), buffer, table, legs["row"].to_numpy(), passing)

    return Engine("learned", scoring.COLUMNS, chains.with_chains, describe, propagate, {})
