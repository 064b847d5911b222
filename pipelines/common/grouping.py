"""Sums by group: with Polars, or in row order where the order of adding matters.

The order cannot matter for counts, whole numbers, and floats rounded to a binary step. Polars adds other floats in an
order that depends on its threads, so their last digits would differ between machines.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common.categories import as_texts


def sum_columns(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Sum all the other columns by `keys`, with Polars. Groups come in no particular order, with plain text as keys.

    Null adds nothing, and a flag counts as 1. Sums of flags and whole numbers have 64 bits.
    """
    terms = rows.drop(keys)
    # Polars sums 32-bit integers in 32 bits. Widening them doubles the time, so it is left to those that need it.
    widened = [column.cast(pl.Int64) for column in terms if _could_overflow(column)]
    sums = rows.with_columns(widened).lazy().group_by(keys).agg(pl.col(terms.columns).sum()).collect()
    return as_texts(sums).cast({name: pl.Int64 for name, dtype in terms.schema.items() if not dtype.is_float()})


def _could_overflow(column: pl.Series) -> bool:
    if column.dtype not in (pl.Int32, pl.UInt32):
        return False
    largest = max(abs(cast(int, extreme or 0)) for extreme in (column.min(), column.max()))
    return largest * len(column) >= 2**31


def sum_by(codes: Ints, values: Floats, groups: int = 0) -> Floats:
    """Sum the values of each code, in row order. The result has a sum for at least `groups` codes."""
    return np.asarray(np.bincount(codes, values, groups), np.float64)
