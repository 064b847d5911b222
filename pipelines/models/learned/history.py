"""How each route, flight and airport-hour fared in training.

The sums are whole numbers, so months add up exactly. They are kept by fold of days: a training day is described by
the other folds alone, as a later day is described without its own weather.
"""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.rotation_metrics import Floats
from knockon.pipelines.common import Period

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


def count_history(legs: pl.DataFrame, training: Period, allowance: int) -> pl.DataFrame:
    gained = (pl.col("arrival_delay_minutes") - pl.col("departure_delay_minutes")).fill_null(0)
    measures = [pl.repeat(1, pl.len()), *targets(allowance).values(), pl.col("scheduled_block_minutes") + gained]
    legs = legs.with_columns(
        fold=_fold(training), **{name: it.cast(pl.Int64) for name, it in zip(SUMS, measures, strict=True)}
    )
    return pl.concat(
        legs.group_by(*keys, "fold")
        .agg(pl.col(SUMS).sum())
        .select(pl.lit(factor).alias("factor"), _level(keys), "fold", *SUMS)
        for factor, keys in FACTORS.items()
    )


def add_histories(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    keys = ["factor", "level", "fold"]
    return pl.concat(parts).group_by(keys).agg(pl.col(SUMS).sum()).sort(keys)


def folds_of(legs: pl.DataFrame, training: Period) -> NDArray[np.int64]:
    """The fold that each leg must not see. Outside the training period that is FOLDS, which is empty."""
    is_training = pl.col("flight_date").is_between(training.first, training.last)
    return (
        legs.select(pl.when(is_training).then(_fold(training)).otherwise(FOLDS).cast(pl.Int64)).to_series().to_numpy()
    )


def sums_for(legs: pl.DataFrame, history: pl.DataFrame, factor: str) -> tuple[Floats, NDArray[np.int64]]:
    """`SUMS` by level and omitted fold, and each leg's level. The last level is for those that training lacked."""
    keys = FACTORS[factor]
    rows = history.filter(pl.col("factor") == factor)
    levels = rows.select("level").unique(maintain_order=True).with_row_index()
    sums = np.zeros((levels.height + 1, FOLDS + 1, len(SUMS)))
    rows = rows.join(levels, on="level")
    sums[rows["index"].to_numpy(), rows["fold"].to_numpy()] = rows.select(SUMS).to_numpy()
    known = legs.select(keys).unique().with_columns(_level(keys)).join(levels, on="level").drop("level")
    found = legs.select(keys).join(known, on=keys, how="left", nulls_equal=True, maintain_order="left")
    return sums.sum(axis=1, keepdims=True) - sums, found["index"].fill_null(levels.height).cast(pl.Int64).to_numpy()


def _level(keys: list[str]) -> pl.Expr:
    return pl.concat_str((pl.col(it).cast(pl.String).fill_null("?") for it in keys), separator=" ").alias("level")
