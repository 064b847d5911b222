"""How each carrier, route, flight and airport-hour fared in training, and the features that follow from that.

The sums are whole numbers, so months add up exactly. They are kept by fold of days: a training day is described by
the other folds alone, just as a later day is described without its own outcomes.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import Period, as_texts, floats, sum_by
from knockon.pipelines.features import shrunk_mean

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
_WITH_DELAY = ["carrier_route", "carrier_route_hour", "flight", "carrier_origin", "origin_hour", "dest_hour"]
_WITH_SLACK = ["route", "carrier_route", "carrier_route_hour"]
# The way in which each feature may move a score. Left free, the trees would learn that a level whose other folds
# were bad is itself good, which holds only in training.
MONOTONICITY = {
    **{f"{factor}_risk": 1 for factor in FACTORS},
    **{f"{factor}_delay": 1 for factor in _WITH_DELAY},
    **{f"{factor}_slack": -1 for factor in _WITH_SLACK},
}
# A history of this many legs, about a month of a daily flight, counts for half. Gate-to-gate times vary far less than
# delays, so a few legs are enough for them. Both are judgements.
SHRINKAGE_LEGS, _SLACK_SHRINKAGE_LEGS = 30, 2
# The typical delay is clipped to this range, so that a few very late legs cannot decide it.
_TYPICAL_MINUTES = (-30, 60)
# Legs that agree in these share a level of every factor. A month has few such groups, so the work is done on them.
KEYS = ["carrier", "flight_number", "origin", "dest", "departure_hour", "arrival_hour"]


class Sums(NamedTuple):
    """The columns of `learned_history` that are added up."""

    training_legs: Floats
    late_legs: Floats
    clipped_delay_minutes_sum: Floats
    gate_to_gate_minutes_sum: Floats


_SUMS = list(Sums._fields)


def intrinsic_delay() -> pl.Expr:
    return pl.col("intrinsic_block_minutes") - pl.col("scheduled_block_minutes")


def targets(allowance: int) -> dict[str, pl.Expr]:
    """Return what each of the two scores predicts: a late intrinsic arrival, and the clipped intrinsic delay."""
    return {"risk": intrinsic_delay() >= max(allowance, 1), "typical": intrinsic_delay().clip(*_TYPICAL_MINUTES)}


def count_flights(legs: pl.DataFrame, training: Period, allowance: int) -> pl.DataFrame:
    """Add up the legs' `Sums` by `KEYS` and fold."""
    outcomes = targets(allowance)
    lost_en_route = (pl.col("arrival_delay_minutes") - pl.col("departure_delay_minutes")).fill_null(0)
    counts = legs.group_by(*KEYS, fold=_training_fold(training)).agg(
        training_legs=pl.len().cast(pl.Int64),
        late_legs=outcomes["risk"].cast(pl.Int64).sum(),
        clipped_delay_minutes_sum=outcomes["typical"].cast(pl.Int64).sum(),
        gate_to_gate_minutes_sum=(pl.col("scheduled_block_minutes") + lost_en_route).cast(pl.Int64).sum(),
    )
    return as_texts(counts)


def add_counts(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(parts).group_by(*KEYS, "fold").sum()


def history_from(counts: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `learned_history`: the `Sums` by factor, level and fold."""
    counts = counts.with_columns(pl.col(pl.String).cast(pl.Categorical))
    return pl.concat(
        counts.group_by(*keys, "fold")
        .agg(pl.col(_SUMS).sum())
        .select(pl.lit(factor).alias("factor"), _level(keys), "fold", *_SUMS)
        .sort("level", "fold")
        for factor, keys in sorted(FACTORS.items())
    ).rechunk()


def history_features(legs: pl.DataFrame, history: pl.DataFrame, training: Period) -> Iterator[tuple[str, Floats]]:
    """Yield the name and the legs' values of each feature in `MONOTONICITY`.

    Risk and delay are shrunk means of the excess over all training legs. Slack is that of the leg's scheduled block
    time over the gate-to-gate times that were flown.
    """
    # Outside the training period, the fold to leave out is one that is empty.
    is_training = pl.col("flight_date").is_between(training.first, training.last)
    own_fold = pl.when(is_training).then(_training_fold(training)).otherwise(FOLDS).cast(pl.Int64)
    flights, flight = _distinct(legs.select(*KEYS, "scheduled_block_minutes", fold=own_fold))
    fold, block = flights["fold"].to_numpy(), flights["scheduled_block_minutes"].to_numpy()
    usual_risk, usual_delay = (means[fold] for means in _overall_means(history))
    for factor in FACTORS:
        count, late, delay, gate_to_gate = sums_for(flights, history, factor, fold)
        features = {"risk": shrunk_mean(late - count * usual_risk, count, prior_count=SHRINKAGE_LEGS)}
        if factor in _WITH_DELAY:
            features["delay"] = shrunk_mean(delay - count * usual_delay, count, prior_count=SHRINKAGE_LEGS)
        if factor in _WITH_SLACK:
            features["slack"] = shrunk_mean(count * block - gate_to_gate, count, prior_count=_SLACK_SHRINKAGE_LEGS)
        for name, values in features.items():
            yield f"{factor}_{name}", values.take(flight)


def sums_for(legs: pl.DataFrame, history: pl.DataFrame, factor: str, without_fold: Ints | int = FOLDS) -> Sums:
    """Return the sums of each leg's level of a factor, which are 0 for a level that training did not see."""
    keys = FACTORS[factor]
    levels, level = _distinct(legs.select(keys))
    rows = history.filter(pl.col("factor") == factor).join(levels.select(_level(keys)).with_row_index(), on="level")
    by_fold = np.zeros((len(_SUMS), FOLDS + 1, levels.height))
    by_fold[:, rows["fold"].to_numpy(), rows["index"].to_numpy()] = rows.select(_SUMS).to_numpy().T
    of_other_folds = by_fold.sum(axis=1, keepdims=True) - by_fold
    return Sums(*of_other_folds.reshape(len(_SUMS), -1).take(without_fold * levels.height + level, axis=1))


def _overall_means(history: pl.DataFrame) -> tuple[Floats, Floats]:
    """Return the share of training legs that were late, and their mean clipped delay, by the fold left out."""
    # Every leg has one carrier, so that factor's rows count each leg once.
    rows = history.filter(pl.col("factor") == "carrier")
    by_fold = np.array([sum_by(rows["fold"].to_numpy(), floats(rows[name]), FOLDS + 1) for name in _SUMS])
    others = Sums(*(by_fold.sum(axis=1, keepdims=True) - by_fold))
    legs = np.maximum(others.training_legs, 1)
    return others.late_legs / legs, others.clipped_delay_minutes_sum / legs


def _training_fold(training: Period) -> pl.Expr:
    """Cut the period into runs of consecutive days, since weather lasts."""
    day = (pl.col("flight_date") - training.first).dt.total_days()
    return day * FOLDS // ((training.last - training.first).days + 1)


def _level(keys: list[str]) -> pl.Expr:
    return pl.concat_str((pl.col(key).cast(pl.String).fill_null("?") for key in keys), separator=" ").alias("level")


def _distinct(rows: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    """Return the distinct rows, in any order, and the place of each row among them."""
    distinct = rows.unique()
    places = rows.join(distinct.with_row_index(), rows.columns, "left", nulls_equal=True, maintain_order="left")
    return distinct, places["index"].cast(pl.Int64).to_numpy()
