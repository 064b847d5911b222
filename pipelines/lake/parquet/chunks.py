"""A column of a row group as compressed pages: made from its values, or lifted from another of knockon's files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from knockon.pipelines.lake.parquet.thrift import Struct, pack
from knockon.pipelines.lake.parquet.values import bits, encoded, packed_run_header, run_of

WRITER = "knockon version 1.0.0 (build 1)"
PLAIN, RLE, RLE_DICTIONARY = 0, 3, 8
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_MOST_BOUND_BYTES = 256
# The lowest level whose window reaches back over a day of flight ids.
_TEXT_LEVEL = 2
_NUMBERS = {"BOOLEAN": "?", "INT32": "<i4", "INT64": "<i8", "DOUBLE": "<f8"}


@dataclass(frozen=True)
class Chunk:
    """Pages with their headers. `dictionary` is empty for plain values; `unpacked` is the size of both uncompressed."""

    dictionary: bytes
    data: bytes
    unpacked: int
    nulls: int
    bounds: tuple[bytes, bytes] | None


@dataclass(frozen=True)
class RowGroup:
    rows: int
    chunks: dict[str, Chunk]


def chunk_of(column: pl.Series, step: float | None) -> Chunk:
    values, dictionary, unpacked = encoded(column, step), b"", 0
    level = _TEXT_LEVEL if column.dtype == pl.String else 1
    if values.entries:
        header = {1: _DICTIONARY_PAGE, 7: {1: values.entries, 2: PLAIN}}
        dictionary, unpacked = _page([values.dictionary], header, level)
    header = {1: _DATA_PAGE, 5: {1: len(column), 2: RLE_DICTIONARY if values.entries else PLAIN, 3: RLE, 4: RLE}}
    data, size = _page([_presence(column), *values.data], header, 1 if values.entries else level)
    bounds = values.bounds if values.bounds and max(map(len, values.bounds)) <= _MOST_BOUND_BYTES else None
    return Chunk(dictionary, data, unpacked + size, column.null_count(), bounds)


def lifted(content: bytes, columns: list[str], rows: int) -> list[RowGroup] | None:
    """Some columns of a file's first rows, still compressed. None unless knockon wrote it with a group ending there."""
    import pyarrow.parquet as pq

    footer, groups = pq.read_metadata(pa.BufferReader(content)), []
    for group in map(footer.row_group, range(footer.num_row_groups)):
        if rows > 0:
            held = (group.column(footer.schema.names.index(name)) for name in columns)
            groups.append(RowGroup(group.num_rows, {it.path_in_schema: _lift(content, it) for it in held}))
            rows -= group.num_rows
    return groups if rows == 0 and footer.created_by == WRITER else None


def _lift(content: bytes, column: Any) -> Chunk:
    data, known = column.data_page_offset, column.statistics
    start = column.dictionary_page_offset or data

    def plain(bound: Any) -> bytes:
        return bound if isinstance(bound, bytes) else np.array(bound, _NUMBERS[column.physical_type]).tobytes()

    bounds = (plain(known.min_raw), plain(known.max_raw)) if known and known.has_min_max else None
    pages = content[start:data], content[data : start + column.total_compressed_size]
    return Chunk(*pages, column.total_uncompressed_size, known.null_count if known else 0, bounds)


def _presence(column: pl.Series) -> bytes:
    """The definition levels: a bit for each row that has a value."""
    if column.null_count() in (0, len(column)):
        levels = run_of(len(column), int(not column.null_count()))
    else:
        levels = packed_run_header(len(column)) + bits(column.is_not_null()).tobytes()
    return len(levels).to_bytes(4, "little") + levels


def _page(pieces: list[Any], header: Struct, level: int) -> tuple[bytes, int]:
    """The page, and the size that it would have uncompressed."""
    page = b"".join(pieces)
    compressed = pa.Codec("zstd", level).compress(page)
    packed = pack({**header, 2: len(page), 3: len(compressed)})
    return b"".join([packed, compressed]), len(packed) + len(page)
