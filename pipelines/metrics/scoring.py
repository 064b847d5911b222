"""Scoring a month: each leg's block-time distribution, carried along its rotation."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels.rotation_metrics import RotationMetrics, bottlenecks
from knockon.kernels.two_moment import propagate
from knockon.pipelines.frames import floats
from knockon.pipelines.lake.build import write_tables
from knockon.pipelines.lake.manifest import Partition
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.metrics.summaries import OBSERVED_COLUMNS, summary_tables
from knockon.pipelines.metrics.whole_rotations import read_whole_rotations, rotation_starts
from knockon.pipelines.models.block_time import BlockTimeModel, load_model, log_laplace
from knockon.pipelines.models.design import LEG_COLUMNS
from knockon.pipelines.periods import Period, month_of, parse_period

COLUMNS = list(dict.fromkeys([*LEG_COLUMNS, *OBSERVED_COLUMNS, "flight_id", "carrier", "position", "model_period"]))
FLAGS = ["is_scale_capped", "is_route_thin", "is_level_unseen", "is_in_sample"]
# On this binary grid (about 1.5e-8) a month's sums are exact, so every tool gets the same total in any order.
_GRID = 2.0**26


def score_month(lake: Lake, days: Period, partners: list[str], model: str, rules: Metrics) -> Partition:
    month = month_of(days.first)
    legs = read_whole_rotations(lake, month, partners, COLUMNS)
    models = {period: load_model(lake, period) for period in legs["model_period"].unique()}
    scored = score_legs(legs, models, rules).filter(pl.col("flight_date").is_between(days.first, days.last))
    period = scored["model_period"].first() if scored.height else month
    training = parse_period(str(period))
    scored = scored.with_columns(
        model=pl.lit(model), is_in_sample=pl.col("flight_date").is_between(training.first, training.last)
    )
    tables = {"flight_metrics": scored, **summary_tables(scored, rules.allowance_minutes)}
    facts = {"days": str(days), "rows": scored.height, **scored.select(pl.col(FLAGS).sum()).row(0, named=True)}
    return Partition(files=write_tables(lake, f"{month}.{model}", **tables), facts=facts)


def score_legs(legs: pl.DataFrame, models: Mapping[str, BlockTimeModel], rules: Metrics) -> pl.DataFrame:
    """Add the paper's metrics to whole rotations. Each leg takes the model of its own `model_period`."""
    legs = legs.hstack(parameters(legs, models, rules.max_scale))
    block, location, scale = (floats(legs[name]) for name in ("scheduled_block_minutes", "location", "scale"))
    starts = rotation_starts(legs)
    found = propagate(
        starts, block, floats(legs["buffer_minutes"], 0.0), location, scale, float(rules.allowance_minutes)
    )
    return with_metrics(legs, starts, found, mean_block=np.exp(location) / (1 - scale**2))


def parameters(legs: pl.DataFrame, models: Mapping[str, BlockTimeModel], max_scale: float) -> pl.DataFrame:
    if len(models) == 1:
        return log_laplace(legs, next(iter(models.values())), max_scale)
    groups = legs.select(*LEG_COLUMNS, "model_period").with_row_index().partition_by("model_period")
    found = [log_laplace(it, models[it["model_period"][0]], max_scale).with_columns(it["index"]) for it in groups]
    return pl.concat(found).sort("index").drop("index")


def with_metrics(
    legs: pl.DataFrame, starts: np.ndarray, found: RotationMetrics, mean_block: np.ndarray
) -> pl.DataFrame:
    def on_grid(values: np.ndarray) -> pl.Series:
        return pl.Series(np.rint(values * _GRID) / _GRID + 0.0)

    def traced(values: pl.Series) -> pl.Expr:
        return pl.when(pl.col("link") != "no_tail").then(values)

    propagated = np.maximum(found.expected_delay - found.expected_intrinsic_delay, 0)
    return legs.with_columns(
        otpf_intrinsic=on_grid(found.otpf_intrinsic),
        otpf=on_grid(found.otpf),
        otpf_dot=on_grid(found.otpf_dot),
        expected_intrinsic_delay_minutes=on_grid(found.expected_intrinsic_delay),
        expected_delay_minutes=on_grid(found.expected_delay),
        fepd=traced(on_grid(propagated / np.maximum(found.expected_delay, 1e-300))),
        nip=traced(on_grid(found.nip)),
        nid_minutes=traced(on_grid(found.nid)),
        is_bottleneck=traced(pl.Series(bottlenecks(starts, found.nip))),
        is_delay_bottleneck=traced(pl.Series(bottlenecks(starts, found.nid))),
        block_buffer_minutes=on_grid(floats(legs["scheduled_block_minutes"]) - mean_block),
        **{name: on_grid(floats(legs[name])) for name in ("location", "scale") if name in legs.columns},
    )
