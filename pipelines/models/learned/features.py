"""What the trees see of a leg: its schedule, its chain so far, and the training period's history."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import Period, as_codes, distinct_rows, epoch_minutes
from knockon.pipelines.models.learned import chains, weather
from knockon.pipelines.models.learned.history import FACTORS, KEYS, folds_of, overall_means, sums_for

COLUMNS = [
    *chains.COLUMNS,
    *("flight_date", "flight_number", "origin", "dest", "scheduled_departure_utc", "departure_hour", "arrival_hour"),
    *("scheduled_block_minutes", "departure_congestion", "arrival_congestion", "seats"),
]
# A history of this many legs counts for half.
SHRINKAGE_LEGS = 30
_WITH_DELAY = ["carrier_route", "carrier_route_hour", "flight", "carrier_origin", "origin_hour", "dest_hour"]
_WITH_SLACK = ["route", "carrier_route", "carrier_route_hour"]
# Stands for the buffer of a leg that follows none: longer than any real one.
_NO_TURN = 9999


def _since_chain_start(value: pl.Expr) -> pl.Expr:
    return value - pl.when(~pl.col("follows")).then(value).forward_fill()


_BUFFER = pl.col("chain_buffer")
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
    "buffer": _BUFFER.fill_null(_NO_TURN),
    "previous_buffer": pl.when("follows").then(_BUFFER.shift()).fill_null(_NO_TURN),
    "previous_block": pl.when("follows").then(pl.col("scheduled_block_minutes").shift()),
    "position": _since_chain_start(pl.int_range(pl.len())),
    "minutes_into_chain": _since_chain_start(epoch_minutes("scheduled_departure_utc")),
}
# The way in which each feature may move a score. Left free, the trees would learn that a level whose other folds
# were bad is itself good, which holds only in training.
DIRECTIONS = {
    **dict.fromkeys(_SCHEDULE, 0),
    **{f"{it}_risk": 1 for it in FACTORS},
    **{f"{it}_delay": 1 for it in _WITH_DELAY},
    **{f"{it}_slack": -1 for it in _WITH_SLACK},
    **weather.DIRECTIONS,
}
NAMES = list(DIRECTIONS)


def with_schedule_features(legs: pl.DataFrame) -> pl.DataFrame:
    """For whole chains. After this a leg's features no longer depend on the rows around it."""
    return legs.with_columns(**{f"_{name}": it.cast(pl.Float32).fill_null(-1) for name, it in _SCHEDULE.items()})


def feature_matrix(legs: pl.DataFrame, history: pl.DataFrame, training: Period) -> NDArray[np.float32]:
    """A row for each leg and a column for each of `NAMES`, with no value missing. The weather's are last, if any."""
    skies = [name for name in weather.DIRECTIONS if f"_{name}" in legs.columns]
    matrix = np.empty((len(NAMES) - len(weather.DIRECTIONS) + len(skies), legs.height), np.float32)
    for name in [*_SCHEDULE, *skies]:
        matrix[NAMES.index(name)] = legs[f"_{name}"].to_numpy()
    described = legs.select(*KEYS, "scheduled_block_minutes", fold=folds_of(legs, training))
    flights, flight = distinct_rows(as_codes(described.lazy()).collect())
    for name, values in _history_features(flights, history):
        matrix[NAMES.index(name)] = values.astype(np.float32).take(flight)
    return matrix.T


def _history_features(flights: pl.DataFrame, history: pl.DataFrame) -> Iterator[tuple[str, Floats]]:
    fold, block = flights["fold"].to_numpy(), flights["scheduled_block_minutes"].to_numpy()
    _, usual_risk, usual_delay, _ = overall_means(history)[:, fold]
    for factor in FACTORS:
        count, late, delay, gate_to_gate = sums_for(flights, history, factor, fold)
        yield f"{factor}_risk", (late - count * usual_risk) / (count + SHRINKAGE_LEGS)
        if factor in _WITH_DELAY:
            yield f"{factor}_delay", (delay - count * usual_delay) / (count + SHRINKAGE_LEGS)
        if factor in _WITH_SLACK:
            # Gate-to-gate times vary little, so a few legs are enough.
            yield f"{factor}_slack", (count * block - gate_to_gate) / (count + 2)
