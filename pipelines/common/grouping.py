"""Sums by group, in the order of the groups' keys."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.pipelines.common.frames import as_texts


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
