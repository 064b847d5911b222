"""What the trees see of a leg: its schedule, its chain so far, the training period's history, and any weather."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.pipelines.common import Period, as_codes, epoch_minutes
from knockon.pipelines.models.learned import chains, history, weather_features

COLUMNS = [
    *chains.COLUMNS,
    *("flight_date", "flight_number", "origin", "dest", "scheduled_departure_utc", "departure_hour", "arrival_hour"),
    *("scheduled_block_minutes", "departure_congestion", "arrival_congestion", "seats"),
]
# Stands for the buffer of a leg that follows none: longer than any real one.
_NO_TURN = 9999
# Stands for any other value that is unknown: lower than any real one.
_UNKNOWN = -1


def _since_chain_start(value: pl.Expr) -> pl.Expr:
    return value - pl.when(~pl.col("follows")).then(value).forward_fill()


_SCHEDULE = {
    "clock": pl.col("departure_hour") * 60 + epoch_minutes("scheduled_departure_utc") % 60,
    "arrival_hour": pl.col("arrival_hour"),
    # Given every weekday, the trees would memorise which ones had storms.
    "is_saturday": pl.col("flight_date").dt.weekday() == 6,
    "block": pl.col("scheduled_block_minutes"),
    "departure_congestion": pl.col("departure_congestion"),
    "arrival_congestion": pl.col("arrival_congestion"),
    "seats": pl.col("seats"),
    "min_turn": pl.col("min_turn_minutes"),
    "buffer": pl.col("chain_buffer").fill_null(_NO_TURN),
    "previous_buffer": pl.when("follows").then(pl.col("chain_buffer").shift()).fill_null(_NO_TURN),
    "previous_block": pl.when("follows").then(pl.col("scheduled_block_minutes").shift()),
    "position": _since_chain_start(pl.int_range(pl.len())),
    "minutes_into_chain": _since_chain_start(epoch_minutes("scheduled_departure_utc")),
}
# For each feature: 1 if it may only raise a score, -1 if it may only lower one, and 0 if it is free.
MONOTONICITY = dict.fromkeys(_SCHEDULE, 0) | history.MONOTONICITY | weather_features.MONOTONICITY
NAMES = list(MONOTONICITY)
# The weather's features are the last, so a matrix without them has the same numbers for the rest.
FIRST_WEATHER_COLUMN = len(NAMES) - len(weather_features.MONOTONICITY)


def with_schedule_features(legs: pl.DataFrame) -> pl.DataFrame:
    """Add the schedule's features to whole chains. After this, a leg's features need none of the rows around it."""
    features = {f"_{name}": value.cast(pl.Float32).fill_null(_UNKNOWN) for name, value in _SCHEDULE.items()}
    return legs.with_columns(**features)


def feature_matrix(legs: pl.DataFrame, sums: pl.DataFrame, training: Period) -> NDArray[np.float32]:
    """Return a row for each leg and a column for each of `NAMES`, with no value missing.

    `sums` is the model's `learned_history`. The weather's columns are there only if the legs have them.
    """
    weather = [name for name in weather_features.MONOTONICITY if f"_{name}" in legs.columns]
    columns = np.empty((FIRST_WEATHER_COLUMN + len(weather), legs.height), np.float32)
    for name in [*_SCHEDULE, *weather]:
        columns[NAMES.index(name)] = legs[f"_{name}"].to_numpy()
    keys = as_codes(legs.lazy().select(*history.KEYS, "flight_date", "scheduled_block_minutes")).collect()
    for name, values in history.history_features(keys, sums, training):
        columns[NAMES.index(name)] = values
    return columns.T
