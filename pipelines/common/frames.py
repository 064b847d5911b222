"""Small conversions of Polars frames and columns."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats

_MINUTE_MS = 60_000


def with_schema(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """Keep the schema's columns, in its order and its types."""
    columns = [(frame[name], dtype) for name, dtype in schema.items()]
    return pl.DataFrame([column if column.dtype == dtype else column.cast(dtype) for column, dtype in columns])


def floats(column: pl.Series, missing: float = np.nan) -> Floats:
    """Give a column as an array for a kernel, with `missing` in place of null."""
    values = column.cast(pl.Float64)
    return (values.fill_null(missing) if values.has_nulls() else values).to_numpy()


def epoch_minutes(name: str) -> pl.Expr:
    """Turn a column of millisecond timestamps into whole minutes since 1970."""
    return pl.col(name).cast(pl.Int64) // _MINUTE_MS


def from_epoch_minutes(minutes: pl.Expr) -> pl.Expr:
    """Turn minutes since 1970 into UTC timestamps."""
    return (minutes.cast(pl.Int64) * _MINUTE_MS).cast(pl.Datetime("ms", "UTC"))


def ratio(top: str | pl.Expr, bottom: str) -> pl.Expr:
    """Divide by a column, giving null unless it is above 0."""
    numerator = pl.col(top) if isinstance(top, str) else top
    return pl.when(pl.col(bottom) > 0).then(numerator / pl.col(bottom))
