"""Lazy scans of Parquet files on S3 or any other fsspec file system.

Polars can read S3 by itself, but with credentials and an endpoint that it finds in its own way. Going through fsspec
means that whatever opens a lake also scans it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from polars.io.plugins import register_io_source

from knockon.pipelines.common import file_system


def scan_remote(locations: Sequence[str], schema: pl.Schema | None = None) -> pl.LazyFrame:
    """Scan files one row group at a time, fetching only the columns that a query uses, and nothing before it runs.

    A column of `schema` that a file lacks is null. With no schema, the first file's footer is fetched for it now.
    """
    if schema is None:
        with _open(locations[0]) as file:
            schema = pl.DataFrame(file.schema_arrow.empty_table()).schema
    return register_io_source(partial(_batches, list(locations), schema), schema=schema)


def _batches(
    locations: Sequence[str],
    schema: pl.Schema,
    columns: list[str] | None,
    predicate: pl.Expr | None,
    row_limit: int | None,
    _batch_size: int | None,
) -> Iterator[pl.DataFrame]:
    """Give the rows that Polars asks for. `row_limit` counts the rows before they are filtered."""
    wanted = schema.names() if columns is None else columns
    tested = list(dict.fromkeys(predicate.meta.root_names())) if predicate is not None else []
    others = [name for name in wanted if name not in tested]
    yield pl.DataFrame(schema=schema).select(wanted)
    for file, group in _row_groups(locations):
        height = file.metadata.row_group(group).num_rows
        if row_limit is not None:
            height = min(height, row_limit)
            row_limit -= height
        # The filter's columns come first, so that the others need not be fetched where no row passes.
        rows = pl.DataFrame(height=height).with_columns(_read(file, group, height, tested, schema))
        passes = rows.with_columns(_passes=True if predicate is None else predicate)["_passes"]
        if passes.any():
            rows = rows.with_columns(_read(file, group, height, others, schema))
            yield rows.filter(passes).select(wanted) if wanted else pl.DataFrame(height=int(passes.sum()))
        if row_limit == 0:
            return


def _row_groups(locations: Sequence[str]) -> Iterator[tuple[pq.ParquetFile, int]]:
    for location in locations:
        with _open(location) as file:
            for group in range(file.num_row_groups):
                yield file, group


def _read(file: pq.ParquetFile, group: int, height: int, names: Sequence[str], schema: pl.Schema) -> list[pl.Series]:
    """Fetch some columns of a row group, and give their first `height` rows."""
    held = [name for name in names if name in file.schema_arrow.names]
    found = pl.DataFrame(file.read_row_group(group, held, use_threads=False)) if held else pl.DataFrame()
    return [
        found[name].head(height).cast(schema[name])
        if name in held
        else pl.Series(name, dtype=schema[name]).clear(height)
        for name in names
    ]


@contextmanager
def _open(location: str) -> Iterator[pq.ParquetFile]:
    system, path = file_system(location)
    # fsspec's read-ahead would fetch the columns that were not asked for. PyArrow joins nearby ranges by itself.
    with system.open(path, "rb", cache_type="none") as stream:
        try:
            file = pq.ParquetFile(stream, pre_buffer=True)
        except pa.ArrowInvalid as error:
            # This is what a scan of a local file raises, so callers need to know only one kind of error.
            raise pl.exceptions.ComputeError(f"{location} cannot be read as Parquet: {error}") from error
        yield file
