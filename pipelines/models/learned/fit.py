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
from knockon.pipelines.models.learned.history import add_histories, count_history, intrinsic_delay, targets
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


@dataclass(frozen=True)
class Training:
    """The history of all of some days' legs, and a sample of their chains, each with a uniform `draw`."""

    history: pl.DataFrame
    sample: pl.DataFrame
    legs: int
    days: int

    def half(self, *, for_trees: bool) -> pl.DataFrame:
        """Cells filled with the legs that grew the trees would be overconfident."""
        chosen = self.sample.filter((pl.col("draw") >= 0.5) == for_trees)
        return chosen if chosen.height else self.sample


def fit_graph(lake: Store, period: Period, slices: dict[Period, str], settings: Settings) -> Any:
    """`slices` maps the period's days in each month to its legs' checksum."""
    from dask import delayed

    skies = weather_inputs(open_view(lake.root), [month_of(days.first) for days in slices])
    token = key_of(lake.root, str(period), list(slices.values()), settings, skies)

    def step(name: str, function: Any, *inputs: Any) -> Any:
        return delayed(function, traverse=False)(*inputs, dask_key_name=f"{name}-{token}")

    total_days = sum(map(_length, slices))
    training = None
    # Months are added one at a time, so that their histories need not all be in memory.
    for days in slices:
        quota = settings.learned.sample_legs * _length(days) // total_days
        part = step(f"sample-{days}", partial(_survey, lake, period, days, quota, settings, bool(skies)))
        training = step(f"join-{days}", _join, training, part)
    training = step("training", partial(_require_legs, period), training)
    nodes = [step(f"trees-{score}", partial(_grow, score, period, settings), training) for score in SCORES]
    return step("learned", partial(_publish, lake, period, settings), training, nodes)


def _length(days: Period) -> int:
    return (days.last - days.first).days + 1


def _survey(
    lake: Store, period: Period, days: Period, quota: int, settings: Settings, has_weather: bool
) -> Training | None:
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
    history = add_histories([count_history(_ordinary(legs), period, settings.metrics.allowance_minutes)])
    sample = as_texts(features.with_schedule_features(sample))
    if has_weather:
        is_shown = (pl.col("draw") * 1000 % 1 >= _BLIND_SHARE).cast(pl.Float32)
        sample = weather.with_weather(sample, open_view(lake.root)).with_columns(pl.col(weather.COLUMNS) * is_shown)
    return Training(history, sample, legs.height, legs["flight_date"].n_unique())


def _ordinary(legs: pl.DataFrame) -> pl.DataFrame:
    """A leg after a swap waited for an aircraft that its chain does not show, so its delay is not its own."""
    kept = legs.filter(~is_after_swap())
    return kept if kept.height else legs


def _join(earlier: Training | None, later: Training | None) -> Training | None:
    if not (earlier and later):
        return earlier or later
    history, sample = add_histories([earlier.history, later.history]), pl.concat([earlier.sample, later.sample])
    return Training(history, sample, earlier.legs + later.legs, earlier.days + later.days)


def _require_legs(period: Period, training: Training | None) -> Training:
    if not training:
        raise KnockonError(
            f"No flight in {period} was completed with a known arrival delay, so no model can be trained."
        )
    return training


def _grow(score: str, period: Period, settings: Settings, training: Training) -> pl.DataFrame:
    from knockon.pipelines.models.learned.boosting import grow_trees

    legs = _ordinary(training.half(for_trees=True))
    target = floats(legs.select(targets(settings.metrics.allowance_minutes)[score]).to_series())
    nodes = grow_trees(features.feature_matrix(legs, training.history, period), target, settings.learned)
    return nodes.with_columns(score=pl.lit(score))


def _publish(
    lake: Store, period: Period, settings: Settings, training: Training, nodes: list[pl.DataFrame]
) -> Partition:
    rules, allowance = settings.learned, settings.metrics.allowance_minutes
    legs = training.half(for_trees=False)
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
        "learned_models": pl.DataFrame([facts | dates | {"sampled_legs": training.sample.height}]),
        "learned_history": training.history,
        "learned_trees": pl.concat(nodes),
        "learned_cells": cells,
        "learned_delays": delays,
        "pass_through": fit_pass_through(legs.filter(few), table, cell[few], allowance, rules.carrier_shrinkage_legs),
    }
    labelled = {name: it.with_columns(model_period=pl.lit(str(period))) for name, it in tables.items()}
    return Partition(files=write_tables(lake, str(period), **labelled), facts=facts)
