"""Small bridges between Polars columns and the integer arrays that kernels take."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints

_CODED = {
    *("carrier", "airline", "tail_number", "origin", "dest", "airport", "link", "aircraft_model", "model_period"),
    *("cancellation_code", "diverted_to"),
}


def encode(column: pl.Series) -> tuple[Ints, list[str]]:
    """Each text's rank among the column's distinct texts (-1 for null), and those texts in order."""
    codes, texts = ranked(column)
    return codes, texts.to_list()


def ranked(column: pl.Series, first: int = 0) -> tuple[Ints, pl.Series]:
    """As `encode`, with the texts as a column. Ranks start from `first`, and null is one less."""
    ids, used, texts = _distinct(column)
    order = texts.arg_sort()
    return _recode(ids, used[order.to_numpy()], first + np.arange(len(used)), first - 1), texts.gather(order)


def codes_in(column: pl.Series, labels: Sequence[str]) -> Ints:
    """Each text's place in `labels`, or -1."""
    ids, used, texts = _distinct(column)
    place = {label: index for index, label in enumerate(labels)}
    return _recode(ids, used, np.array([place.get(text, -1) for text in texts.to_list()], np.int64))


def distinct(column: pl.Series) -> list[str]:
    """A column's texts in order, without null."""
    return _distinct(column)[2].sort().to_list()


def _distinct(column: pl.Series) -> tuple[NDArray[np.int32], Ints, pl.Series]:
    """Each row's category id (-1 for null), the ids that occur, and their texts.

    The ids depend on what this process has seen before, so they must never reach a result.
    """
    categorical = column if column.dtype == pl.Categorical else column.cast(pl.Categorical)
    physical = categorical.to_physical()
    ids = (physical.fill_null(2**32 - 1) if physical.has_nulls() else physical).to_numpy().view(np.int32)
    occurs = np.zeros(ids.max(initial=-1) + 2, bool)
    occurs[ids] = True
    used = np.flatnonzero(occurs[:-1])
    return ids, used, pl.Series(used.astype(np.uint32)).cat.to(categorical.dtype).cast(pl.String)


def _recode(ids: NDArray[np.int32], used: Ints, codes: Ints, null: int = -1) -> Ints:
    table = np.full(used.max(initial=-1) + 2, null)
    table[used] = codes
    return table.take(ids)


def as_codes(frame: pl.LazyFrame) -> pl.LazyFrame:
    """Read text columns of few values as categories, which Parquet's dictionaries give almost for nothing."""
    return frame.with_columns(pl.col(name).cast(pl.Categorical) for name in frame.collect_schema() if name in _CODED)


def with_schema(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    return pl.DataFrame([_as_type(frame[name], dtype) for name, dtype in schema.items()])


def _as_type(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    if column.dtype == dtype:
        return column
    # Polars checks each value of a narrowing cast, which takes several times as long as checking the extremes.
    is_narrowing = column.dtype.is_integer() and dtype in (pl.Int16, pl.Int32)
    extremes: list[Any] = [column.min() or 0, column.max() or 0] if is_narrowing else []
    return column.cast(dtype, wrap_numerical=is_narrowing and max(map(abs, extremes)) < 2**15)


def as_texts(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.col(pl.Categorical).cast(pl.String))


def map_distinct(column: pl.Series, function: Callable[[str], Any], dtype: Any) -> pl.Series:
    """Apply a Python function once to each distinct text. Flight columns have few, however many rows there are."""
    labels = distinct(column)
    values = [function(label) for label in labels]
    if values == labels:
        return column.cast(dtype)
    return take(pl.Series(column.name, values, dtype=dtype), codes_in(column, labels))


def take(values: pl.Series, codes: Ints) -> pl.Series:
    """`values[codes]`, with null where the code is -1."""
    return pl.concat([values.clear(1), values], rechunk=True).gather(pl.Series((codes + 1).astype(np.uint32)))


def look_up(labels: Sequence[Any], table: Mapping[Any, float], default: float) -> Floats:
    """A value for each label, and last the default, so that indexing with code -1 gives it."""
    return np.array([*(table.get(label, default) for label in labels), default], dtype=np.float64)


def sum_by(codes: Ints, values: Floats, groups: int = 0) -> Floats:
    """The values' sum for each code, added in row order, so that it is the same on any number of threads."""
    return np.asarray(np.bincount(codes, values, groups), np.float64)


def floats(column: pl.Series, missing: float = np.nan) -> Floats:
    return column.cast(pl.Float64).fill_null(missing).to_numpy()


def epoch_minutes(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64) // 60_000


def from_epoch_minutes(minutes: pl.Expr) -> pl.Expr:
    return (minutes.cast(pl.Int64) * 60_000).cast(pl.Datetime("ms", "UTC"))


def ratio(top: str | pl.Expr, bottom: str) -> pl.Expr:
    return pl.when(pl.col(bottom) > 0).then((pl.col(top) if isinstance(top, str) else top) / pl.col(bottom))
