"""A flat table as a Parquet file. Numbered fields and constants are those of the format's `parquet.thrift`."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl
import pyarrow as pa

from knockon.pipelines.lake.parquet.thrift import Long, Struct, pack
from knockon.pipelines.lake.parquet.values import bits, encoded, packed_run_header, run_of

# About ten days of flights: enough for the compressor to profit from the timetable, and few enough to skip by date.
ROW_GROUP_ROWS = 220_000
_MOST_GROUP_BYTES = 2**28
_MOST_BOUND_BYTES = 256
_NONE: Mapping[str, Any] = {}
_MAGIC = b"PAR1"
_PLAIN, _RLE, _RLE_DICTIONARY = 0, 3, 8
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_OPTIONAL, _ZSTD = 1, 6
# The lowest level whose window reaches back over a day of flight ids.
_TEXT_LEVEL = 2
# The physical type, then the converted type that old readers know, and the logical type.
_TEXT: tuple[int, int, Struct] = (6, 0, {1: {}})
_TYPES: dict[Any, tuple[int, int | None, Struct | None]] = {
    pl.Boolean(): (0, None, None),
    pl.Int16(): (1, 16, None),
    pl.Int32(): (1, None, None),
    pl.Int64(): (2, None, None),
    pl.Float64(): (5, None, None),
    pl.Date(): (1, 6, {6: {}}),
    pl.Datetime("ms", "UTC"): (2, 9, {8: {1: True, 2: {1: {}}}}),
    pl.String(): _TEXT,
    pl.Categorical(): _TEXT,
}


def parquet_bytes(
    frame: pl.DataFrame, steps: Mapping[str, float] = _NONE, metadata: Mapping[str, str] = _NONE
) -> bytes:
    """The bytes depend on the rows alone. A category is written as text, with a dictionary."""
    content, groups = bytearray(_MAGIC), []
    for rows in _row_groups(frame.rechunk()):
        start = len(content)
        chunks = [_write_chunk(content, column, steps.get(column.name)) for column in rows]
        unpacked = sum(chunk[3][6] for chunk in chunks)
        groups.append(
            {1: chunks, 2: Long(unpacked), 3: Long(rows.height), 5: Long(start), 6: Long(len(content) - start)}
        )
    fields = [
        {1: physical, 3: _OPTIONAL, 4: name, 6: converted, 10: logical}
        for name, dtype in frame.schema.items()
        for physical, converted, logical in [_TYPES[dtype]]
    ]
    footer = pack(
        {
            1: 1,
            2: [{4: "root", 5: frame.width}, *fields],
            3: Long(frame.height),
            4: groups,
            5: [{1: key, 2: value} for key, value in metadata.items()] or None,
            6: "knockon version 1.0.0 (build 1)",
            7: [{1: {}}] * frame.width,
        }
    )
    return b"".join([content, footer, len(footer).to_bytes(4, "little"), _MAGIC])


def _row_groups(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Of even size. A column of a group is one page, which readers hold in memory whole."""
    count = -(-frame.height // ROW_GROUP_ROWS)
    for rows in frame.iter_slices(-(-frame.height // count)) if count else ():
        yield from _halved(rows)


def _halved(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if rows.height == 1 or rows.estimated_size() <= _MOST_GROUP_BYTES:
        yield rows
    else:
        yield from _halved(rows[: rows.height // 2])
        yield from _halved(rows[rows.height // 2 :])


def _write_chunk(content: bytearray, column: pl.Series, step: float | None) -> Struct:
    start, unpacked, nulls = len(content), 0, column.null_count()
    values = encoded(column, step)
    if values.entries:
        unpacked += _write_page(content, [values.dictionary], {1: _DICTIONARY_PAGE, 7: {1: values.entries, 2: _PLAIN}})
    data_start, encoding = len(content), _RLE_DICTIONARY if values.entries else _PLAIN
    header = {1: _DATA_PAGE, 5: {1: len(column), 2: encoding, 3: _RLE, 4: _RLE}}
    unpacked += _write_page(
        content, [_presence(column), *values.data], header, _TEXT_LEVEL if column.dtype == pl.String else 1
    )
    least, most = values.bounds if values.bounds and max(map(len, values.bounds)) <= _MOST_BOUND_BYTES else (None, None)
    description = {
        1: _TYPES[column.dtype][0],
        2: sorted({_PLAIN, _RLE, encoding}),
        3: [column.name],
        4: _ZSTD,
        5: Long(len(column)),
        6: Long(unpacked),
        7: Long(len(content) - start),
        9: Long(data_start),
        11: Long(start) if values.entries else None,
        12: {3: Long(nulls), 5: most, 6: least},
    }
    return {2: Long(0), 3: description}


def _presence(column: pl.Series) -> bytes:
    """The definition levels: a bit for each row that has a value."""
    if column.null_count() in (0, len(column)):
        levels = run_of(len(column), int(not column.null_count()))
    else:
        levels = packed_run_header(len(column)) + bits(column.is_not_null()).tobytes()
    return len(levels).to_bytes(4, "little") + levels


def _write_page(content: bytearray, pieces: list[Any], header: Struct, level: int = 1) -> int:
    """Gives the size that the page would have uncompressed."""
    page = b"".join(pieces)
    compressed = pa.Codec("zstd", level).compress(page)
    packed = pack({**header, 2: len(page), 3: len(compressed)})
    content += packed
    content += memoryview(compressed)
    return len(packed) + len(page)
