"""Sums by group of a month's rows, several times as fast as a general `group_by` and in one fixed order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints
from knockon.kernels.counting import add_to, looked_up, mark, note_last_rows, ranks_of
from knockon.pipelines.common.frames import as_texts, ranked

_MOST_SLOTS = 2**20


def sums_by(rows: pl.DataFrame, *groupings: Sequence[str]) -> list[pl.DataFrame]:
    """For each list of keys, the sums of all columns that are no key of any, sorted by the keys with null first.

    Keys are texts, dates, flags or whole numbers. Null adds nothing, and flags count as 1.
    """
    keys = {key: _codes(rows[key]) for grouping in groupings for key in grouping}
    groups = [_groups([keys[key] for key in grouping]) for grouping in groupings]
    tables = [
        as_texts(rows.select(by)[examples]).to_dict() for by, (_, examples) in zip(groupings, groups, strict=True)
    ]
    for column in (column for column in rows if column.name not in keys):
        adds_nothing = not column.any() if column.dtype == pl.Boolean else not column.count()
        values = _terms(column.clear() if adds_nothing else column)
        for table, (group, examples) in zip(tables, groups, strict=True):
            table[column.name] = pl.Series(_add_up(group, values, len(examples)))
    return [pl.DataFrame(table) for table in tables]


def distinct_rows(frame: pl.DataFrame) -> tuple[pl.DataFrame, NDArray[np.uint32]]:
    """The distinct rows in order, and each row's place among them. Columns are as the keys of `sums_by`."""
    group, examples = _groups([_codes(column) for column in frame])
    return frame[examples], group


def _codes(key: pl.Series) -> Ints:
    """From 0, in the order of the values."""
    if key.dtype in (pl.String, pl.Categorical):
        return ranked(key, first=1)[0]
    numbers = key if key.dtype.is_integer() else key.cast(pl.Int32)
    least: Any = numbers.min() or 0
    known = numbers.cast(pl.Int64).fill_null(least - 1) if numbers.has_nulls() else numbers
    return np.subtract(known.to_numpy(), least - 1, dtype=np.int64)


def _groups(keys: list[Ints]) -> tuple[NDArray[np.uint32], Ints]:
    """Each row's group, and one row of each group."""
    combined, slots = keys[0].copy(), int(keys[0].max(initial=0)) + 1
    for codes in keys[1:]:
        size = int(codes.max(initial=0)) + 1
        if slots * size >= 2**63:
            ranks, slots = _ranks(combined, slots)
            combined = ranks.astype(np.int64)
        combined *= size
        combined += codes
        slots *= size
    group, count = _ranks(combined, slots)
    examples = np.empty(count, np.int64)
    note_last_rows(group, examples)
    return group, examples


def _ranks(numbers: Ints, slots: int) -> tuple[NDArray[np.uint32], int]:
    """Each number's place among the distinct ones, and how many those are."""
    if slots > min(_MOST_SLOTS, 4 * len(numbers)):
        ranks, distinct = ranks_of(numbers)
        return ranks, len(distinct)
    is_used = np.zeros(slots, bool)
    mark(numbers, is_used)
    return looked_up(numbers, is_used.cumsum(dtype=np.uint32) - 1), int(np.count_nonzero(is_used))


def _terms(column: pl.Series) -> NDArray[Any]:
    """As one of a few types, since the kernel is compiled for each."""
    if column.dtype == pl.Boolean:
        return (column.fill_null(False) if column.has_nulls() else column).to_numpy()
    kind = pl.Float64 if column.dtype.is_float() else pl.Int64 if column.dtype in (pl.Int64, pl.UInt32) else pl.Int32
    typed = column if column.dtype == kind else column.cast(kind)
    return (typed.fill_null(0) if typed.has_nulls() else typed).to_numpy()


def _add_up(group: NDArray[np.uint32], values: NDArray[Any], count: int) -> NDArray[Any]:
    sums = np.zeros(count, np.float64 if values.dtype.kind == "f" else np.int64)
    add_to(group[: len(values)], values, sums)
    return sums
