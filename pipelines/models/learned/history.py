"""How each route, flight and airport-hour fared in training.

The sums are whole numbers, so months add up exactly. They are kept by fold of days: a training day is described by
the other folds alone, as a later day is described without its own weather.
"""

from collections.abc import Iterable

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import Period, distinct_rows, floats, sum_by, sums_by

FOLDS = 5
FACTORS = {
    "carrier": ["carrier"],
    "origin": ["origin"],
    "dest": ["dest"],
    "route": ["origin", "dest"],
    "carrier_route": ["carrier", "origin", "dest"],
    "carrier_route_hour": ["carrier", "origin", "dest", "departure_hour"],
    "flight": ["carrier", "flight_number", "origin"],
    "carrier_origin": ["carrier", "origin"],
    "carrier_dest": ["carrier", "dest"],
    "carrier_hour": ["carrier", "departure_hour"],
    "origin_hour": ["origin", "departure_hour"],
    "dest_hour": ["dest", "arrival_hour"],
}
# Legs that agree in these share a level of every factor. A month has few such groups, so the work is done on them.
KEYS = ["carrier", "flight_number", "origin", "dest", "departure_hour", "arrival_hour"]
SUMS = ["training_legs", "late_legs", "clipped_delay_minutes_sum", "gate_to_gate_minutes_sum"]


def _fold(training: Period) -> pl.Expr:
    """Runs of consecutive days, since weather lasts."""
    day = (pl.col("flight_date") - training.first).dt.total_days()
    return day * FOLDS // ((training.last - training.first).days + 1)


def intrinsic_delay() -> pl.Expr:
    return pl.col("intrinsic_block_minutes") - pl.col("scheduled_block_minutes")


def targets(allowance: int) -> dict[str, pl.Expr]:
    """What each score predicts. The clip keeps a few very late legs from deciding the second."""
    return {"risk": intrinsic_delay() >= max(allowance, 1), "typical": intrinsic_delay().clip(-30, 60)}


def count_flights(legs: pl.DataFrame, training: Period, allowance: int) -> pl.DataFrame:
    """`SUMS` by `KEYS` and fold."""
    gained = (pl.col("arrival_delay_minutes") - pl.col("departure_delay_minutes")).fill_null(0)
    measures = [pl.repeat(1, pl.len()), *targets(allowance).values(), pl.col("scheduled_block_minutes") + gained]
    sums = {name: measure.cast(pl.Int64) for name, measure in zip(SUMS, measures, strict=True)}
    return add_counts([legs.select(*KEYS, fold=_fold(training), **sums)])


def add_counts(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return sums_by(pl.concat(parts, rechunk=True), [*KEYS, "fold"])[0]


def history_from(counts: pl.DataFrame) -> pl.DataFrame:
    """The rows of `learned_history`."""
    counts = counts.with_columns(pl.col(pl.String).cast(pl.Categorical))
    return pl.concat(
        counts.group_by(*keys, "fold")
        .agg(pl.col(SUMS).sum())
        .select(pl.lit(factor).alias("factor"), _level(keys), "fold", *SUMS)
        .sort("level", "fold")
        for factor, keys in sorted(FACTORS.items())
    ).rechunk()


def folds_of(legs: pl.DataFrame, training: Period) -> Ints:
    """The fold that each leg must not see. Outside the training period that is FOLDS, which is empty."""
    is_training = pl.col("flight_date").is_between(training.first, training.last)
    return (
        legs.select(pl.when(is_training).then(_fold(training)).otherwise(FOLDS).cast(pl.Int64)).to_series().to_numpy()
    )


def sums_for(legs: pl.DataFrame, history: pl.DataFrame, factor: str, fold: Ints | int = FOLDS) -> Floats:
    """A row for each of `SUMS`: that of each leg's level, without the leg's `fold`. It is 0 for an unseen level."""
    keys = FACTORS[factor]
    levels, level = distinct_rows(legs.select(keys))
    rows = history.filter(pl.col("factor") == factor).join(levels.select(_level(keys)).with_row_index(), on="level")
    sums = np.zeros((len(SUMS), FOLDS + 1, levels.height))
    sums[:, rows["fold"].to_numpy(), rows["index"].to_numpy()] = rows.select(SUMS).to_numpy().T
    others = sums.sum(axis=1, keepdims=True) - sums
    return others.reshape(len(SUMS), -1).take(fold * levels.height + level.astype(np.int64), axis=1)


def overall_means(history: pl.DataFrame) -> Floats:
    """A row for each of `SUMS`: its mean over all training legs, by omitted fold."""
    rows = history.filter(pl.col("factor") == "carrier")
    sums = np.array([sum_by(rows["fold"].to_numpy(), floats(rows[name]), FOLDS + 1) for name in SUMS])
    others = sums.sum(axis=1, keepdims=True) - sums
    return np.asarray(others / np.maximum(others[0], 1))


def _level(keys: list[str]) -> pl.Expr:
    return pl.concat_str((pl.col(it).cast(pl.String).fill_null("?") for it in keys), separator=" ").alias("level")
