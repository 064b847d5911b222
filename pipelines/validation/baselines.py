"""The forecasts that a model has to beat: a constant, each flight's history, and a boosted classifier."""

import pickle
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import Period, codes_in, epoch_minutes, floats, is_on_time, month_of
from knockon.pipelines.lake import SCRATCH, FileRecord, Store, table_file

SHRINKAGE_FLIGHTS = 30
SAMPLE_LEGS = 400_000
_ROUTE = ["carrier", "origin", "dest"]
_CELL = [*_ROUTE, "departure_hour"]
_SUMS = ["legs", "on_time", "delay", "block"]
_GIVEN = [
    *("departure_hour", "arrival_hour", "scheduled_block_minutes", "departure_congestion", "arrival_congestion"),
    *("aircraft_age_years", "seats"),
]
_DERIVED = ["weekday", "utc_minute", "ground", "previous_ground", "mean_ground", "leg_of_day"]
_FROM_HISTORY = ["cell_on_time", "cell_delay", "route_on_time", "padding"]
_READ = ["flight_id", "flight_date", *_ROUTE, *_GIVEN, "tail_number", "scheduled_departure_utc", "ground_minutes"]
_FOLDS = 5
_LONGEST_TURN_MINUTES = 300
# scikit-learn takes no more categories in a feature. Rarer ones count as missing.
_MOST_LEVELS = 250


@dataclass(frozen=True)
class Baselines:
    """`cells` has `_SUMS` by carrier, route and hour. There is no classifier if all training legs ended alike."""

    cells: pl.DataFrame
    on_time: float
    delay: float
    levels: dict[str, list[str]]
    features: Sequence[str] = ()
    classifier: Any = None


def read_schedule(lake: Store, days: Period, outcomes: Sequence[str]) -> pl.DataFrame:
    """Legs with what the timetable says of them, and the outcomes asked for.

    `link`, `position` and `buffer_minutes` are not used, since they depend on actual ground times.
    """
    legs = lake.read(table_file("legs", month_of(days.first)), [*_READ, *outcomes])
    legs = legs.filter(pl.col("flight_date").is_between(days.first, days.last))
    aircraft_day = ["carrier", "tail_number", "flight_date"]
    legs = legs.sort(*aircraft_day, "scheduled_departure_utc", "flight_id")
    follows = pl.all_horizontal(pl.col(it) == pl.col(it).shift() for it in aircraft_day).fill_null(False)
    row, ground = pl.int_range(pl.len()), pl.col("ground")

    def so_far(values: pl.Expr) -> pl.Expr:
        return values.cum_sum() - pl.when(~pl.col("follows")).then(values.cum_sum() - values).forward_fill()

    # A negative ground time betrays a swap, so it is made to look like the start of a day.
    turn = pl.when(pl.col("ground_minutes").is_between(0, _LONGEST_TURN_MINUTES)).then("ground_minutes")
    return legs.with_columns(follows=follows, ground=turn.cast(pl.Int64)).with_columns(
        weekday=pl.col("flight_date").dt.weekday(),
        calendar_month=pl.col("flight_date").dt.month(),
        utc_minute=epoch_minutes("scheduled_departure_utc") % 1440,
        previous_ground=pl.when("follows").then(ground.shift()),
        mean_ground=so_far(ground.fill_null(0)) / so_far(ground.is_not_null().cast(pl.Int64)),
        leg_of_day=row - pl.when(~pl.col("follows")).then(row).forward_fill(),
    )


def fit_baselines(lake: Store, slices: Sequence[Period], training_legs: int, allowance: int, seed: int) -> Baselines:
    """One pass over the training months. `training_legs` is a bound on their legs, and sets the sampling rate."""
    random = np.random.default_rng(seed)
    counts: list[pl.DataFrame] = []
    samples = []
    for days in slices:
        legs = read_schedule(lake, days, ["arrival_delay_minutes"]).with_columns(
            fold=pl.col("flight_date").cast(pl.Int32) % _FOLDS,
            legs=pl.lit(1, pl.Int64),
            on_time=is_on_time(allowance).cast(pl.Int64),
            delay=pl.col("arrival_delay_minutes").clip(0).cast(pl.Int64),
            block=pl.col("scheduled_block_minutes").cast(pl.Int64),
        )
        counts = [_add_up(pl.concat([*counts, legs.select(*_CELL, "fold", *_SUMS)]), [*_CELL, "fold"])]
        samples.append(legs.filter(random.random(legs.height) * training_legs < SAMPLE_LEGS))
    by_fold, sample = counts[0], pl.concat(samples)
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
        _with_history(sample.filter(fold=fold), by_fold.filter(pl.col("fold") != fold), fitted)
        for fold in range(_FOLDS)
    )
    return _with_classifier(fitted, sample, seed)


def _with_classifier(fitted: Baselines, sample: pl.DataFrame, seed: int) -> Baselines:
    from sklearn.ensemble import HistGradientBoostingClassifier

    # Short of a whole year, the month would only say which of them had bad weather.
    season = ["calendar_month"] if sample["calendar_month"].n_unique() == 12 else []
    numbers = [it for it in [*_GIVEN, *_DERIVED, *_FROM_HISTORY, *season] if np.isfinite(floats(sample[it])).any()]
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
    fitted = replace(fitted, features=numbers, classifier=classifier)
    classifier.fit(_matrix(sample, fitted), sample["on_time"].to_numpy())
    return fitted


def forecast(legs: pl.DataFrame, fitted: Baselines) -> dict[str, pl.DataFrame]:
    """Each baseline's `otpf_dot` for the legs of `read_schedule`, and `expected_delay_minutes` if it has one."""
    legs = _with_history(legs, fitted.cells, fitted)
    constant = np.full(legs.height, fitted.on_time)
    can_classify = fitted.classifier is not None and legs.height
    classified = fitted.classifier.predict_proba(_matrix(legs, fitted))[:, 1] if can_classify else constant
    return {
        "constant": pl.DataFrame({"otpf_dot": constant, "expected_delay_minutes": np.full(legs.height, fitted.delay)}),
        "history": legs.select(otpf_dot="cell_on_time", expected_delay_minutes="cell_delay"),
        "classifier": pl.DataFrame({"otpf_dot": classified}),
    }


def _add_up(counts: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    return counts.group_by(by).agg(pl.col(_SUMS).sum())


def _with_history(legs: pl.DataFrame, counts: pl.DataFrame, fitted: Baselines) -> pl.DataFrame:
    def shrunk(name: str, mean: float) -> pl.Expr:
        return (pl.col(name) + SHRINKAGE_FLIGHTS * mean) / (pl.col("legs") + SHRINKAGE_FLIGHTS)

    on_time, delay = shrunk("on_time", fitted.on_time), shrunk("delay", fitted.delay)
    cells = _add_up(counts, _CELL).select(*_CELL, cell_on_time=on_time, cell_delay=delay)
    routes = _add_up(counts, _ROUTE).select(*_ROUTE, route_on_time=on_time, usual=pl.col("block") / pl.col("legs"))
    legs = legs.join(cells, _CELL, "left", maintain_order="left").join(routes, _ROUTE, "left", maintain_order="left")
    return legs.with_columns(
        pl.col("cell_on_time", "route_on_time").fill_null(fitted.on_time),
        pl.col("cell_delay").fill_null(fitted.delay),
        padding=pl.col("scheduled_block_minutes") - pl.col("usual"),
    )


def _matrix(legs: pl.DataFrame, fitted: Baselines) -> Floats:
    codes = [codes_in(legs[name], fitted.levels[name]) for name in _ROUTE]
    return np.column_stack(
        [*(np.where(it < 0, np.nan, it) for it in codes), *(floats(legs[it]) for it in fitted.features)]
    )


@dataclass(frozen=True)
class Parked:
    """Fitted baselines on their way from one task to others.

    The pickle lasts for one command. Its checksum travels with the tasks, so no other file can be loaded in its place.
    """

    lake: Store
    name: str
    record: FileRecord

    def load(self) -> Baselines:
        fitted: Baselines = pickle.loads(self.lake.read_checked(self.name, self.record))
        return fitted


def fit_and_park(lake: Store, slices: Sequence[Period], training_legs: int, allowance: int, seed: int) -> Parked:
    content = pickle.dumps(fit_baselines(lake, slices, training_legs, allowance, seed))
    # A task that is run twice must not replace a file whose checksum is already on its way.
    name = f"{SCRATCH}/baselines-{uuid.uuid4().hex}"
    return Parked(lake, name, lake.write_bytes(name, content))
