"""Small bridges between Polars columns and the integer arrays that kernels take."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray


def encode(column: pl.Series) -> tuple[NDArray[np.int64], list[str]]:
    """Each text's rank among the column's distinct texts (-1 for null), and those texts in order."""
    labels = column.unique().drop_nulls().sort()
    return codes_in(column, labels.to_list()), labels.to_list()


def codes_in(column: pl.Series, labels: Sequence[str]) -> NDArray[np.int64]:
    """Each text's place in `labels`, or -1."""
    if not labels:
        return np.full(len(column), -1)
    return column.cast(pl.Enum(labels), strict=False).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()


def map_distinct(column: pl.Series, function: Callable[[str], Any], dtype: Any) -> pl.Series:
    """Apply a Python function once to each distinct text. Flight columns have few, however many rows there are."""
    labels = column.unique().drop_nulls().to_list()
    values = [function(label) for label in labels]
    if values == labels:
        return column.cast(dtype)
    return take(pl.Series(column.name, values, dtype=dtype), codes_in(column, labels))


def take(values: pl.Series, codes: NDArray[np.int64]) -> pl.Series:
    """`values[codes]`, with null where the code is -1."""
    return values.extend_constant(None, 1).gather(np.where(codes < 0, len(values), codes))


def look_up(labels: Sequence[Any], table: Mapping[Any, float], default: float) -> NDArray[np.float64]:
    """A value for each label, and last the default, so that indexing with code -1 gives it."""
    return np.array([*(table.get(label, default) for label in labels), default], dtype=np.float64)


def sum_by(codes: NDArray[np.int64], values: NDArray[np.float64], groups: int = 0) -> NDArray[np.float64]:
    """The values' sum for each code, added in row order, so that it is the same on any number of threads."""
    return np.asarray(np.bincount(codes, values, groups), np.float64)


def floats(column: pl.Series, missing: float = np.nan) -> NDArray[np.float64]:
    return column.cast(pl.Float64).fill_null(missing).to_numpy()


def epoch_minutes(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64) // 60_000


def from_epoch_minutes(minutes: pl.Expr) -> pl.Expr:
    return (minutes.cast(pl.Int64) * 60_000).cast(pl.Datetime("ms", "UTC"))
