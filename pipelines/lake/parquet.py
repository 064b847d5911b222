"""Writing a frame as Parquet, with PyArrow's options chosen for the lake.

The files use only what every reader knows: version 1 pages, plain and dictionary encoding, and Zstandard. fastparquet
reads neither byte-stream-split numbers nor delta-encoded text, and delta-encoded integers saved next to nothing. The
sizes quoted here were measured on January 2008.
"""

import base64
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from knockon.pipelines.common import ranked

# About ten days of flights: enough for the compressor to profit from the timetable, and few enough to skip by date.
ROW_GROUP_ROWS = 220_000
# A page is compressed on its own, so it takes a whole row group's column wherever that fits in this size.
_PAGE_BYTES = 2**23
_FASTEST_LEVEL = 1
# The lowest level whose window reaches back over a day of flight ids, which halves their size.
_TEXT_LEVEL = 2
# These repeat from day to day. The compressor sees that in plain values, but not in a dictionary's bit-packed codes:
# a flight number takes 0.5 bytes plain, and 1.5 with a dictionary.
_TIMETABLE_COLUMNS = {
    "flight_number",
    "distance_miles",
    "scheduled_block_minutes",
    "block_minutes",
    "departure_clock",
    "arrival_clock",
}
# Files or row groups are split by these texts, so their ranges let a reader skip some.
_RANGED_TEXTS = {"carrier", "airline", "model"}
# Floats get no dictionary if nearly all of a sample differ. Both figures are judgements.
_SAMPLE_ROWS = 2_000
_MOST_DISTINCT_SHARE = 0.95


def parquet_bytes(
    frame: pl.DataFrame,
    cuts: Sequence[int] = (),
    *,
    column_metadata: Mapping[str, Mapping[str, str]] | None = None,
    file_metadata: Mapping[str, str] | None = None,
) -> bytes:
    """Write a frame as a Parquet file, whose bytes depend on the rows alone. A row group starts at each of `cuts`.

    A categorical column is written with a dictionary, and every reader sees it as plain text.
    """
    frame = frame.rechunk()
    table = pa.Table.from_arrays([_as_arrow(column) for column in frame], frame.columns)
    texts = {column.name for column in frame if column.dtype == pl.String}
    output = pa.BufferOutputStream()
    with pq.ParquetWriter(
        output,
        table.schema,
        compression="zstd",
        compression_level={name: _TEXT_LEVEL if name in texts else _FASTEST_LEVEL for name in frame.columns},
        use_dictionary=[column.name for column in frame if _suits_dictionary(column)],
        write_statistics=[column.name for column in frame if _needs_statistics(column)],
        data_page_size=_PAGE_BYTES,
        max_rows_per_page=ROW_GROUP_ROWS,
        write_batch_size=2**14,
        # The table's own schema would turn the texts into categories for Arrow's readers.
        store_schema=False,
    ) as writer:
        for start, stop in _row_groups(frame.height, cuts):
            writer.write_table(table.slice(start, stop - start))
        schema = _schema_for_readers(table.schema, column_metadata or {})
        writer.add_key_value_metadata({"ARROW:schema": base64.b64encode(schema.serialize()), **(file_metadata or {})})
    return bytes(output.getvalue())


def _as_arrow(column: pl.Series) -> pa.Array:
    if column.dtype != pl.Categorical:
        # At this level, texts are handed over as the views that Polars holds, with no copy.
        return column.to_arrow(compat_level=pl.CompatLevel.newest())
    # A category's ids depend on what this process has seen before, so the dictionary is put in alphabetical order.
    ranks, labels = ranked(column)
    codes = pl.Series(ranks.astype(np.int32))
    if column.has_nulls():
        codes = codes.set(column.is_null(), None)
    return pa.DictionaryArray.from_arrays(codes.to_arrow(), labels.to_arrow(), safe=False)


def _suits_dictionary(column: pl.Series) -> bool:
    if column.dtype == pl.String or column.name in _TIMETABLE_COLUMNS:
        return False
    if column.dtype.is_float():
        sample = column.gather_every(len(column) // _SAMPLE_ROWS + 1).drop_nulls()
        return sample.n_unique() <= _MOST_DISTINCT_SHARE * len(sample)
    return True


def _needs_statistics(column: pl.Series) -> bool:
    """A text's range is slow to find. A number's is quick, and its count of nulls tells fastparquet its type."""
    return column.dtype not in (pl.String, pl.Categorical) or column.name in _RANGED_TEXTS


def _row_groups(rows: int, cuts: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Give each row group's start and stop. The rows between two cuts are split into groups of even size."""
    for start, stop in pairwise(sorted({0, *cuts, rows})):
        groups = -(-(stop - start) // ROW_GROUP_ROWS)
        yield from pairwise(start + (stop - start) * group // groups for group in range(groups + 1))


def _schema_for_readers(schema: pa.Schema, column_metadata: Mapping[str, Mapping[str, str]]) -> pa.Schema:
    """Give the schema with each column's metadata, and with the one kind of text that all of Arrow's readers know."""

    def plain(kind: pa.DataType) -> pa.DataType:
        return pa.large_string() if pa.types.is_dictionary(kind) or pa.types.is_string_view(kind) else kind

    return pa.schema(pa.field(it.name, plain(it.type), metadata=column_metadata.get(it.name)) for it in schema)
