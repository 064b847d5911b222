"""Adding floats by group in a fixed order.

Group with Polars wherever the order cannot matter: for counts, whole numbers, and floats rounded to a binary step.
Polars adds other floats in an order that depends on its threads, so the last digits would differ between machines.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common.categories import as_texts


def sum_by(codes: Ints, values: Floats, groups: int = 0) -> Floats:
    """Sum the values of each code, in row order. The result has a sum for at least `groups` codes."""
    return np.asarray(np.bincount(codes, values, groups), np.float64)


def sums_by(rows: pl.DataFrame, *groupings: Sequence[str]) -> list[pl.DataFrame]:
    """For each list of keys, the sums of all columns that are no key of any, sorted by the keys with null first."""
    keys = {key for grouping in groupings for key in grouping}
    sums = [
        pl.col(name).cast(pl.Float64 if dtype.is_float() else pl.Int64).sum()
        for name, dtype in rows.schema.items()
        if name not in keys
    ]
    return [as_texts(rows.group_by(by).agg(sums)).sort(by) for by in groupings]


def distinct_rows(frame: pl.DataFrame) -> tuple[pl.DataFrame, NDArray[np.uint32]]:
    """The distinct rows in order, and each row's place among them."""
    rows = frame.unique().sort(frame.columns)
    places = frame.join(rows.with_row_index(), on=frame.columns, nulls_equal=True, how="left", maintain_order="left")
    return rows, places["index"].to_numpy()
