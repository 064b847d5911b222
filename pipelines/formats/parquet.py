"""Batches of rows from a Parquet file, with the values that the same table would give as CSV."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import limits, text
from knockon.pipelines.formats.batches import MALFORMED_LINES, Batch
from knockon.pipelines.formats.streams import Member

_BATCH_ROWS = 250_000


def column_names(member: Member) -> list[str]:
    with member.open() as stream:
        return list(_parquet_file(member, stream).schema_arrow.names)


def _parquet_file(member: Member, stream: Any) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        return pq.ParquetFile(stream)
    except (pa.ArrowException, OSError) as error:
        raise _corrupt(member, error) from None


def read_batches(member: Member, wanted: Mapping[str, int]) -> Iterator[Batch]:
    import pyarrow as pa

    with member.open() as stream:
        file = _parquet_file(member, stream)
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        if sum(group.total_byte_size for group in groups) > limits.MAX_UNPACKED_BYTES:
            raise KnockonError(f"{member.name} unpacks to more than {limits.MAX_UNPACKED_BYTES // 2**30} GiB.")
        names = {name: file.schema_arrow.names[index] for name, index in wanted.items()}
        first = 1
        try:
            for batch in file.iter_batches(_BATCH_ROWS, columns=list(dict.fromkeys(names.values()))):
                if nested := [it.name for it in batch.schema if pa.types.is_nested(it.type)]:
                    raise KnockonError(f"{member.name}: the column {nested[0]} holds lists or records, not values.")
                frame = pl.DataFrame({name: _as_csv_values(pl.Series(batch[column])) for name, column in names.items()})
                lines = np.arange(first, first + frame.height)
                yield Batch(frame, lines, partial(_rows_as_text, frame), pl.DataFrame(schema=MALFORMED_LINES))
                first += frame.height
        except (pa.ArrowException, OSError) as error:
            raise _corrupt(member, error) from None


def _as_csv_values(column: pl.Series) -> pl.Series:
    """A Parquet column as the numbers or text that a CSV would have given."""
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).fill_nan(None)
    if column.dtype == pl.Duration:
        # With its unit, since 90 minutes as a clock is 0130.
        return (column.dt.total_seconds() / 60).cast(pl.String) + " min"
    if column.dtype == pl.Binary:
        labels = column.unique().drop_nulls().to_list()
        return column.replace_strict(labels, [text.as_utf8(it).decode() for it in labels], return_dtype=pl.String)
    return column.cast(pl.String)


def _rows_as_text(frame: pl.DataFrame, picked: Ints) -> pl.Series:
    cells = pl.all().cast(pl.String).fill_null("")
    return frame[picked].select(pl.concat_str(cells, separator=",").alias("raw_text")).to_series()


def _corrupt(member: Member, error: Exception) -> KnockonError:
    return KnockonError(f"{member.name} is a truncated or corrupt Parquet file ({error}). Copy it again.")
