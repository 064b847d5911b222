"""Text columns of few distinct values, such as carriers and airports, and the integer codes that kernels take."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints

_CATEGORY_COLUMNS = {
    *("carrier", "airline", "tail_number", "origin", "dest", "airport", "link", "aircraft_model", "model_period"),
    *("cancellation_code", "diverted_to"),
}


def as_codes(frame: pl.LazyFrame) -> pl.LazyFrame:
    """Read text columns of few values as categories, which Parquet's dictionaries give almost for nothing."""
    names = [name for name in frame.collect_schema() if name in _CATEGORY_COLUMNS]
    return frame.with_columns(pl.col(names).cast(pl.Categorical))


def as_texts(frame: pl.DataFrame) -> pl.DataFrame:
    """Turn every categorical column into plain text."""
    return frame.with_columns(pl.col(pl.Categorical).cast(pl.String))


def distinct(column: pl.Series) -> list[str]:
    """List a column's texts in order, without null."""
    return _Categories(column).texts.sort().to_list()


def encode(column: pl.Series) -> tuple[Ints, list[str]]:
    """Give each text's rank among the column's distinct texts (-1 for null), and those texts in order."""
    codes, texts = ranked(column)
    return codes, texts.to_list()


def ranked(column: pl.Series) -> tuple[Ints, pl.Series]:
    """Do as `encode` does, but give the texts as a column."""
    categories = _Categories(column)
    order = categories.texts.arg_sort()
    return categories.recode(np.argsort(order.to_numpy())), categories.texts[order]


def codes_in(column: pl.Series, labels: Sequence[str]) -> Ints:
    """Give each text's place in `labels`, or -1."""
    categories = _Categories(column)
    place = {label: index for index, label in enumerate(labels)}
    return categories.recode(np.array([place.get(text, -1) for text in categories.texts.to_list()], np.int64))


class _Categories:
    """A column's distinct `texts`, in no particular order.

    Polars' own ids for categories depend on what this process has seen before, so they must never reach a result.
    Looking them up in an array takes a fifth of the time of a cast to `pl.Enum`.
    """

    def __init__(self, column: pl.Series) -> None:
        categorical = column.cast(pl.Categorical)
        ids = categorical.to_physical()
        self._null_id = cast(int, ids.max() or 0) + 1
        if ids.has_nulls():
            ids = ids.fill_null(self._null_id)
        self._ids = ids.to_numpy().astype(np.intp)
        self._used_ids = np.flatnonzero(np.bincount(self._ids)[: self._null_id])
        self.texts = pl.Series(self._used_ids.astype(np.uint32)).cat.to(categorical.dtype).cast(pl.String)

    def recode(self, codes: Ints) -> Ints:
        """Given a code for each of `texts`, give each row its code, or -1 for null."""
        code_by_id = np.full(self._null_id + 1, -1)
        code_by_id[self._used_ids] = codes
        return code_by_id.take(self._ids)


def map_distinct(column: pl.Series, function: Callable[[str], Any], dtype: Any) -> pl.Series:
    """Apply a Python function once to each distinct text. Flight columns have few, however many rows there are."""
    labels = distinct(column)
    values = [function(label) for label in labels]
    if values == labels:
        return column.cast(dtype)
    return take(pl.Series(column.name, values, dtype=dtype), codes_in(column, labels))


def take(values: pl.Series, codes: Ints) -> pl.Series:
    """Give `values[codes]`, with null where the code is -1."""
    return pl.concat([values.clear(1), values], rechunk=True).gather(pl.Series((codes + 1).astype(np.uint32)))


def look_up(labels: Sequence[Any], table: Mapping[Any, float], default: float) -> Floats:
    """Give a value for each label, and last the default, so that indexing with code -1 gives it."""
    return np.array([*(table.get(label, default) for label in labels), default], dtype=np.float64)
