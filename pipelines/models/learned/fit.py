"""The tasks that fit a learned model, and the Dask graph that joins them."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.trees import predict
from knockon.pipelines.common import Period, floats, month_of
from knockon.pipelines.lake import FitFacts, Partition, Store, key_of, open_view
from knockon.pipelines.models.fitting import named_task, no_training_legs, write_model
from knockon.pipelines.models.learned.features import feature_matrix
from knockon.pipelines.models.learned.history import history_from, intrinsic_delay, targets
from knockon.pipelines.models.learned.model import SCORES, forest_from
from knockon.pipelines.models.learned.pass_through import fit_pass_through
from knockon.pipelines.models.learned.risk_bins import cells_of, count_delays, cut_cells, distributions
from knockon.pipelines.models.learned.sampling import TrainingSample, merge_samples, sample_days, without_swaps
from knockon.pipelines.reference.weather import weather_inputs

# The pass-through runs the kernel many times, so it takes about this many legs at most.
_PASS_THROUGH_LEGS = 120_000
# The typical delay only cuts a band of risk into a few cells, so from this many legs on, half of them serve as well.
_PLENTY_LEGS = 400_000
# This many months' counts are in memory at once.
_MONTHS_A_MERGE = 12


@dataclass(frozen=True)
class TrainingData:
    """The sample in two halves, since cells filled with the legs that grew the trees would be overconfident."""

    history: pl.DataFrame
    for_trees: pl.DataFrame
    for_cells: pl.DataFrame
    sampled_legs: int
    facts: FitFacts


def fit_graph(lake: Store, period: Period, slices: dict[Period, str], settings: Settings) -> Any:
    """Return the Dask graph of a fit. `slices` maps the period's days in each month to the checksum of its legs."""
    weather_files = weather_inputs(open_view(lake.root), [month_of(days.first) for days in slices])
    fit = key_of(lake.root, str(period), list(slices.values()), settings, weather_files)
    lengths = {days: (days.last - days.first).days + 1 for days in slices}
    samples = []
    for days, length in lengths.items():
        most_legs = settings.learned.sample_legs * length // sum(lengths.values())
        read = partial(sample_days, lake, period, days, most_legs, settings, bool(weather_files))
        samples.append(named_task(f"sample-{days}-{fit}", read))
        if len(samples) > _MONTHS_A_MERGE:
            samples = [named_task(f"merge-{days}-{fit}", merge_samples, *samples)]
    data = named_task(f"training-{fit}", partial(_split, period), *samples)
    trees = [named_task(f"trees-{score}-{fit}", partial(_grow, score, period, settings), data) for score in SCORES]
    return named_task(f"learned-{fit}", partial(_calibrate_and_publish, lake, period, settings), data, trees)


def _split(period: Period, *months: TrainingSample | None) -> TrainingData:
    if not (sample := merge_samples(*months)):
        raise no_training_legs(period)
    halves = (sample.legs.filter(is_in) for is_in in (pl.col("draw") >= 0.5, pl.col("draw") < 0.5))
    # A sample of a chain or two can leave a half empty.
    for_trees, for_cells = (half if half.height else sample.legs for half in halves)
    facts = FitFacts(training_legs=sample.total_legs, training_days=sample.total_days)
    return TrainingData(history_from(sample.counts), without_swaps(for_trees), for_cells, sample.legs.height, facts)


def _grow(score: str, period: Period, settings: Settings, data: TrainingData) -> pl.DataFrame:
    from knockon.pipelines.models.learned.boosting import grow_trees

    legs = data.for_trees
    if score == "typical" and legs.height >= _PLENTY_LEGS:
        legs = legs.gather_every(2)
    target = floats(legs.select(targets(settings.metrics.allowance_minutes)[score]).to_series())
    nodes = grow_trees(feature_matrix(legs, data.history, period), target, settings.learned)
    return nodes.with_columns(score=pl.lit(score))


def _calibrate_and_publish(
    lake: Store, period: Period, settings: Settings, data: TrainingData, trees: list[pl.DataFrame]
) -> Partition:
    """Fill the cells, and fit the pass-through, on the half of the sample that the trees have not seen."""
    rules, allowance, legs = settings.learned, settings.metrics.allowance_minutes, data.for_cells
    matrix = feature_matrix(legs, data.history, period)
    risk, typical = (predict(forest_from(nodes), matrix) for nodes in trees)
    unswapped = without_swaps(legs.with_row_index())["index"].to_numpy()
    cells = cut_cells(risk[unswapped], typical[unswapped], rules.cell_legs)
    cell = cells_of(cells, risk, typical)
    delays = count_delays(cell[unswapped], legs.select(intrinsic_delay()).to_series()[unswapped])

    # A chain's legs share their draw, so the lowest draws are whole chains.
    draw = floats(legs["draw"])
    is_used = draw <= np.sort(draw)[:_PASS_THROUGH_LEGS][-1]
    table, _ = distributions(delays, allowance)
    pass_through = fit_pass_through(legs.filter(is_used), table, cell[is_used], allowance, rules.carrier_shrinkage_legs)

    summary = {"first_training_day": period.first, "last_training_day": period.last, "sampled_legs": data.sampled_legs}
    tables = {
        "learned_models": pl.DataFrame([data.facts.model_dump() | summary]),
        "learned_history": data.history,
        "learned_trees": pl.concat(trees),
        "learned_cells": cells,
        "learned_delays": delays,
        "pass_through": pass_through,
    }
    return write_model(lake, period, tables, data.facts)
