"""A run of consecutive rows from a table, in the same form whether the table is delimited text or Parquet."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from knockon.kernels.arrays import Ints

MALFORMED_LINES = pl.Schema({"line": pl.Int64, "reason": pl.String, "raw_text": pl.String})


@dataclass(frozen=True)
class Batch:
    """Every line that is not blank is either a row of `frame` or one of the `malformed`."""

    frame: pl.DataFrame  # the wanted columns, as text or, where that was safe, as numbers
    lines: Ints  # each row's line in the file
    raw: Callable[[Ints], pl.Series]  # gives the text of the chosen rows
    malformed: pl.DataFrame  # in `MALFORMED_LINES`
