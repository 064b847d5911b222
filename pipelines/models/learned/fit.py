"""The tasks that fit a learned model, and the Dask graph that joins them."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.trees import predict
from knockon.pipelines.common import KnockonError, Period, as_texts, floats, month_of
from knockon.pipelines.lake import Partition, Store, key_of, open_view, table_file, write_tables
from knockon.pipelines.models.interface import chain_starts
from knockon.pipelines.models.learned import features, weather
from knockon.pipelines.models.learned.cells import cells_of, count_delays, cut_cells, distributions
from knockon.pipelines.models.learned.chains import with_chains
from knockon.pipelines.models.learned.history import add_counts, count_flights, history_from, intrinsic_delay, targets
from knockon.pipelines.models.learned.model import SCORES, forest_from
from knockon.pipelines.models.learned.pass_through import fit_pass_through
from knockon.pipelines.reference.weather import weather_inputs
from knockon.pipelines.rotations import is_after_swap

_OUTCOMES = [
    "link",
    "departure_delay_minutes",
    "arrival_delay_minutes",
    "intrinsic_block_minutes",
    "propagated_delay_minutes",
]
# The pass-through runs the kernel many times, so it takes about this many legs at most.
_PASS_THROUGH_LEGS = 120_000
# These chains are not shown their weather, so that the trees learn what to do without it.
_BLIND_SHARE = 0.12
# The typical delay only cuts a band of risk into a few cells, so from this many legs on, half of them serve as well.
_PLENTY_LEGS = 400_000
# This many months' counts are in memory at once.
_MONTHS_A_JOIN = 12


@dataclass(frozen=True)
class Survey:
    """The counts of all of some days' legs, and a sample of their chains, each with a uniform `draw`."""

    counts: pl.DataFrame
    sample: pl.DataFrame
    legs: int
    days: int


@dataclass(frozen=True)
class Training:
    """The sample has two halves, since cells filled with the legs that grew the trees would be overconfident."""

    history: pl.DataFrame
    for_trees: pl.DataFrame
    for_cells: pl.DataFrame
    legs: int
    days: int
    sampled_legs: int


def fit_graph(lake: Store, period: Period, slices: dict[Period, str], settings: Settings) -> Any:
    """`slices` maps the period's days in each month to its legs' checksum."""
    from dask import delayed

    skies = weather_inputs(open_view(lake.root), [month_of(days.first) for days in slices])
    token = key_of(lake.root, str(period), list(slices.values()), settings, skies)

    def step(name: str, function: Any, *inputs: Any) -> Any:
        return delayed(function, traverse=False)(*inputs, dask_key_name=f"{name}-{token}")

    total_days = sum(map(_length, slices))
    surveys = []
    for days in slices:
        quota = settings.learned.sample_legs * _length(days) // total_days
        surveys.append(step(f"sample-{days}", partial(_survey, lake, period, days, quota, settings, bool(skies))))
        if len(surveys) > _MONTHS_A_JOIN:
            surveys = [step(f"join-{days}", _join, *surveys)]
    training = step("training", partial(_training, period), *surveys)
    nodes = [step(f"trees-{score}", partial(_grow, score, period, settings), training) for score in SCORES]
    return step("learned", partial(_publish, lake, period, settings), training, nodes)


def _length(days: Period) -> int:
    return (days.last - days.first).days + 1


def _survey(
    lake: Store, period: Period, days: Period, quota: int, settings: Settings, has_weather: bool
) -> Survey | None:
    legs = lake.read_coded(table_file("legs", month_of(days.first)), [*features.COLUMNS, *_OUTCOMES])
    legs = with_chains(legs.filter(pl.col("flight_date").is_between(days.first, days.last)))
    if legs.is_empty():
        return None
    lengths = np.diff(chain_starts(legs))
    rng = np.random.default_rng([settings.learned.seed, days.first.toordinal()])
    order = rng.permutation(lengths.size)
    is_chosen = np.zeros(lengths.size, bool)
    is_chosen[order[: max(np.count_nonzero(lengths[order].cumsum() <= quota), 1)]] = True
    sample = legs.with_columns(draw=rng.random(lengths.size).repeat(lengths)).filter(is_chosen.repeat(lengths))
    counts = count_flights(_ordinary(legs), period, settings.metrics.allowance_minutes)
    sample = features.with_schedule_features(sample)
    if has_weather:
        is_shown = (pl.col("draw") * 1000 % 1 >= _BLIND_SHARE).cast(pl.Float32)
        sample = weather.with_weather(sample, open_view(lake.root)).with_columns(pl.col(weather.COLUMNS) * is_shown)
    return Survey(counts, as_texts(sample), legs.height, legs["flight_date"].n_unique())


def _ordinary(legs: pl.DataFrame) -> pl.DataFrame:
    """A leg after a swap waited for an aircraft that its chain does not show, so its delay is not its own."""
    kept = legs.filter(~is_after_swap())
    return kept if kept.height else legs


def _join(*surveys: Survey | None) -> Survey | None:
    found = [survey for survey in surveys if survey]
    if not found:
        return None
    return Survey(
        add_counts(survey.counts for survey in found),
        pl.concat(survey.sample for survey in found),
        sum(survey.legs for survey in found),
        sum(survey.days for survey in found),
    )


def _training(period: Period, *surveys: Survey | None) -> Training:
    if not (survey := _join(*surveys)):
        raise KnockonError(
            f"No flight in {period} was completed with a known arrival delay, so no model can be trained."
        )
    halves = (survey.sample.filter(is_in) for is_in in (pl.col("draw") >= 0.5, pl.col("draw") < 0.5))
    for_trees, for_cells = (half if half.height else survey.sample for half in halves)
    history = history_from(survey.counts)
    return Training(history, _ordinary(for_trees), for_cells, survey.legs, survey.days, survey.sample.height)


def _grow(score: str, period: Period, settings: Settings, training: Training) -> pl.DataFrame:
    from knockon.pipelines.models.learned.boosting import grow_trees

    legs = training.for_trees
    if score == "typical" and legs.height >= _PLENTY_LEGS:
        legs = legs.gather_every(2)
    target = floats(legs.select(targets(settings.metrics.allowance_minutes)[score]).to_series())
    nodes = grow_trees(features.feature_matrix(legs, training.history, period), target, settings.learned)
    return nodes.with_columns(score=pl.lit(score))


def _publish(
    lake: Store, period: Period, settings: Settings, training: Training, nodes: list[pl.DataFrame]
) -> Partition:
    rules, allowance = settings.learned, settings.metrics.allowance_minutes
    legs = training.for_cells
    matrix = features.feature_matrix(legs, training.history, period)
    risk, typical = (predict(forest_from(it), matrix) for it in nodes)
    own = _ordinary(legs.with_row_index())["index"].to_numpy()
    cells = cut_cells(risk[own], typical[own], rules.cell_legs)
    cell = cells_of(cells, risk, typical)
    delays = count_delays(cell[own], legs.select(intrinsic_delay()).to_series()[own])

    draw = floats(legs["draw"])
    few = draw <= np.sort(draw)[:_PASS_THROUGH_LEGS][-1]
    table, _ = distributions(delays, allowance)
    facts = {"training_legs": training.legs, "training_days": training.days}
    dates = {"first_training_day": period.first, "last_training_day": period.last}
    tables = {
        "learned_models": pl.DataFrame([facts | dates | {"sampled_legs": training.sampled_legs}]),
        "learned_history": training.history,
        "learned_trees": pl.concat(nodes),
        "learned_cells": cells,
        "learned_delays": delays,
        "pass_through": fit_pass_through(legs.filter(few), table, cell[few], allowance, rules.carrier_shrinkage_legs),
    }
    labelled = {name: it.with_columns(model_period=pl.lit(str(period))) for name, it in tables.items()}
    return Partition(files=write_tables(lake, str(period), **labelled), facts=facts)
