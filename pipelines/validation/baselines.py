"""The forecasts that a model has to beat: a constant, each flight's history, and a boosted classifier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import Period, codes_in, epoch_minutes, floats, is_on_time, month_of
from knockon.pipelines.features import shrunk_group_means
from knockon.pipelines.lake import Store, table_file

# A history of this many flights, about a month of a daily one, counts for half. It is a judgement, and was not tuned.
SHRINKAGE_FLIGHTS = 30
# The classifier is fitted to about this many legs at most, which bounds its time and memory.
SAMPLE_LEGS = 400_000
_ROUTE = ["carrier", "origin", "dest"]
_CELL = [*_ROUTE, "departure_hour"]
_SUMS = ["legs", "on_time", "delay", "block"]
# The classifier's features: the legs' own columns, those that `read_schedule` adds, and those of `_with_history`.
_GIVEN = [
    *("departure_hour", "arrival_hour", "scheduled_block_minutes", "departure_congestion", "arrival_congestion"),
    *("aircraft_age_years", "seats"),
]
_DERIVED = ["weekday", "utc_minute", "ground", "previous_ground", "mean_ground", "leg_of_day"]
_FROM_HISTORY = ["cell_on_time", "cell_delay", "route_on_time", "padding"]
_READ = ["flight_id", "flight_date", *_ROUTE, *_GIVEN, "tail_number", "scheduled_departure_utc", "ground_minutes"]
_FOLDS = 5
# The paper's limit: a longer stay on the ground is no turn.
_LONGEST_TURN_MINUTES = 300
# scikit-learn takes no more categories in a feature. Rarer ones count as missing.
_MOST_LEVELS = 250


@dataclass(frozen=True)
class Baselines:
    """The three baselines, fitted to one training period."""

    history: pl.DataFrame  # `_SUMS` by carrier, route and hour
    on_time: float
    delay: float
    levels: dict[str, list[str]]  # the carriers, origins and destinations that the classifier knows
    features: Sequence[str] = ()
    classifier: Any = None  # None if all training legs ended alike


def read_schedule(lake: Store, days: Period, outcomes: Sequence[str]) -> pl.DataFrame:
    """Read legs with what the timetable says of them, and the outcomes asked for.

    `link`, `position` and `buffer_minutes` are not used, since they depend on actual ground times.
    """
    legs = lake.read(table_file("legs", month_of(days.first)), [*_READ, *outcomes])
    legs = legs.filter(pl.col("flight_date").is_between(days.first, days.last))
    aircraft_day = ["carrier", "tail_number", "flight_date"]
    legs = legs.sort(*aircraft_day, "scheduled_departure_utc", "flight_id")
    follows = pl.all_horizontal(pl.col(key) == pl.col(key).shift() for key in aircraft_day).fill_null(False)
    row, ground = pl.int_range(pl.len()), pl.col("ground")

    def at_start_of_day(values: pl.Expr) -> pl.Expr:
        return pl.when(~pl.col("follows")).then(values).forward_fill()

    def sum_so_far_today(values: pl.Expr) -> pl.Expr:
        return values.cum_sum() - at_start_of_day(values.cum_sum() - values)

    # A negative ground time betrays a swap, so it is made to look like the start of a day.
    turn = pl.when(pl.col("ground_minutes").is_between(0, _LONGEST_TURN_MINUTES)).then("ground_minutes")
    return legs.with_columns(follows=follows, ground=turn.cast(pl.Int64)).with_columns(
        weekday=pl.col("flight_date").dt.weekday(),
        calendar_month=pl.col("flight_date").dt.month(),
        utc_minute=epoch_minutes("scheduled_departure_utc") % 1440,
        previous_ground=pl.when("follows").then(ground.shift()),
        mean_ground=sum_so_far_today(ground.fill_null(0)) / sum_so_far_today(ground.is_not_null().cast(pl.Int64)),
        leg_of_day=row - at_start_of_day(row),
    )


def fit_baselines(lake: Store, slices: Sequence[Period], training_legs: int, allowance: int, seed: int) -> Baselines:
    """Fit the baselines in one pass over the months. `training_legs` bounds their legs, and sets the sampling rate."""
    random = np.random.default_rng(seed)
    by_fold, samples = pl.DataFrame(), []
    for days in slices:
        legs = read_schedule(lake, days, ["arrival_delay_minutes"]).with_columns(
            fold=pl.col("flight_date").cast(pl.Int32) % _FOLDS,
            legs=pl.lit(1, pl.Int64),
            on_time=is_on_time(allowance).cast(pl.Int64),
            delay=pl.col("arrival_delay_minutes").clip(0).cast(pl.Int64),
            block=pl.col("scheduled_block_minutes").cast(pl.Int64),
        )
        by_fold = _add_up(pl.concat([legs.select(*_CELL, "fold", *_SUMS), by_fold], how="diagonal"), [*_CELL, "fold"])
        samples.append(legs.filter(random.random(legs.height) * training_legs < SAMPLE_LEGS))
    sample = pl.concat(samples)
    total, on_time, delay = by_fold.select(pl.col("legs", "on_time", "delay").sum()).row(0)
    levels = {
        name: _add_up(by_fold, [name]).sort("legs", name, descending=True)[name].head(_MOST_LEVELS).to_list()
        for name in _ROUTE
    }
    fitted = Baselines(_add_up(by_fold, _CELL), on_time / max(total, 1), delay / max(total, 1), levels)
    if sample["on_time"].n_unique() < 2:
        return fitted
    # A training leg's history comes from other days. With its own outcome in it, the trees would overrate history.
    sample = pl.concat(
        _with_history(sample.filter(fold=fold), replace(fitted, history=by_fold.filter(pl.col("fold") != fold)))
        for fold in range(_FOLDS)
    )
    return _with_classifier(fitted, sample, seed)


def _with_classifier(fitted: Baselines, sample: pl.DataFrame, seed: int) -> Baselines:
    from sklearn.ensemble import HistGradientBoostingClassifier

    # Short of a whole year, the month would only say which of them had bad weather.
    season = ["calendar_month"] if sample["calendar_month"].n_unique() == 12 else []
    known = [name for name in [*_GIVEN, *_DERIVED, *_FROM_HISTORY, *season] if np.isfinite(floats(sample[name])).any()]
    # These settings are judgements: it stands for what an analyst would fit in an afternoon.
    classifier = HistGradientBoostingClassifier(
        max_iter=120,
        max_leaf_nodes=40,
        min_samples_leaf=200,
        l2_regularization=10.0,
        max_features=0.5,
        categorical_features=list(range(len(_ROUTE))),
        early_stopping=False,
        random_state=seed % 2**32,
    )
    fitted = replace(fitted, features=known, classifier=classifier)
    classifier.fit(_feature_matrix(sample, fitted), sample["on_time"].to_numpy())
    return fitted


def forecast(legs: pl.DataFrame, fitted: Baselines) -> dict[str, pl.DataFrame]:
    """Return each baseline's `otpf_dot` for the legs of `read_schedule`, and `expected_delay_minutes` if it has one."""
    legs = _with_history(legs, fitted)
    constant = np.full(legs.height, fitted.on_time)
    can_classify = fitted.classifier is not None and legs.height
    classified = fitted.classifier.predict_proba(_feature_matrix(legs, fitted))[:, 1] if can_classify else constant
    return {
        "constant": pl.DataFrame({"otpf_dot": constant, "expected_delay_minutes": np.full(legs.height, fitted.delay)}),
        "history": legs.select(otpf_dot="cell_on_time", expected_delay_minutes="cell_delay"),
        "classifier": pl.DataFrame({"otpf_dot": classified}),
    }


def _add_up(counts: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    return counts.group_by(by).agg(pl.col(_SUMS).sum())


def _with_history(legs: pl.DataFrame, fitted: Baselines) -> pl.DataFrame:
    """Add the `_FROM_HISTORY` columns. `padding` is the block time beyond the route's usual."""
    priors = {"on_time": fitted.on_time, "delay": fitted.delay}
    cell, route = (
        shrunk_group_means(legs, fitted.history, keys, priors, count="legs", prior_count=SHRINKAGE_FLIGHTS)
        for keys in (_CELL, _ROUTE)
    )
    usual = _add_up(fitted.history, _ROUTE).select(*_ROUTE, usual_block=pl.col("block") / pl.col("legs"))
    return legs.join(usual, _ROUTE, "left", maintain_order="left").with_columns(
        cell_on_time=cell["on_time"],
        cell_delay=cell["delay"],
        route_on_time=route["on_time"],
        padding=pl.col("scheduled_block_minutes") - pl.col("usual_block"),
    )


def _feature_matrix(legs: pl.DataFrame, fitted: Baselines) -> Floats:
    levels = (codes_in(legs[name], fitted.levels[name]) for name in _ROUTE)
    categories = [np.where(codes < 0, np.nan, codes) for codes in levels]
    return np.column_stack([*categories, *(floats(legs[name]) for name in fitted.features)])
