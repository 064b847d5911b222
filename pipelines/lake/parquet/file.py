"""A flat table as a Parquet file. Numbered fields and constants are those of the format's `parquet.thrift`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import polars as pl

from knockon.pipelines.lake.parquet.chunks import PLAIN, RLE, RLE_DICTIONARY, WRITER, Chunk, RowGroup, chunk_of
from knockon.pipelines.lake.parquet.thrift import Long, Struct, pack

# About ten days of flights: enough for the compressor to profit from the timetable, and few enough to skip by date.
ROW_GROUP_ROWS = 220_000
_MOST_GROUP_BYTES = 2**28
_NONE: Mapping[str, Any] = {}
_MAGIC = b"PAR1"
_OPTIONAL, _ZSTD = 1, 6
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
    frame: pl.DataFrame,
    steps: Mapping[str, float] = _NONE,
    metadata: Mapping[str, str] = _NONE,
    cuts: Sequence[int] = (),
) -> bytes:
    """The bytes depend on the rows alone. A category is written as text. A row group starts at each of `cuts`."""
    frame = frame.rechunk()
    stretches = (frame[start:stop] for start, stop in pairwise(sorted({0, *cuts, frame.height})))
    groups = [row_group(rows, steps) for stretch in stretches for rows in _evenly(stretch)]
    return file_of(groups, frame.schema, metadata)


def row_group(rows: pl.DataFrame, steps: Mapping[str, float]) -> RowGroup:
    return RowGroup(rows.height, {column.name: chunk_of(column, steps.get(column.name)) for column in rows})


def file_of(groups: Sequence[RowGroup], schema: pl.Schema, metadata: Mapping[str, str]) -> bytes:
    types = {name: _TYPES[dtype] for name, dtype in schema.items()}
    pages, end, described = [_MAGIC], len(_MAGIC), []
    for group in groups:
        start, columns = end, []
        for name, (physical, *_) in types.items():
            chunk = group.chunks[name]
            columns.append({2: Long(0), 3: _description(chunk, name, physical, group.rows, end)})
            pages += [chunk.dictionary, chunk.data]
            end += len(chunk.dictionary) + len(chunk.data)
        unpacked = sum(chunk.unpacked for chunk in group.chunks.values())
        described.append({1: columns, 2: Long(unpacked), 3: Long(group.rows), 5: Long(start), 6: Long(end - start)})
    fields = [
        {1: physical, 3: _OPTIONAL, 4: name, 6: converted, 10: logical}
        for name, (physical, converted, logical) in types.items()
    ]
    footer = pack(
        {
            1: 1,
            2: [{4: "root", 5: len(fields)}, *fields],
            3: Long(sum(group.rows for group in groups)),
            4: described,
            5: [{1: key, 2: value} for key, value in metadata.items()] or None,
            6: WRITER,
            7: [{1: {}}] * len(fields),
        }
    )
    return b"".join([*pages, footer, len(footer).to_bytes(4, "little"), _MAGIC])


def _evenly(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Row groups of even size. A column of a group is one page, which readers hold in memory whole."""
    count = -(-frame.height // ROW_GROUP_ROWS)
    for rows in frame.iter_slices(-(-frame.height // count)):
        yield from _halved(rows)


def _halved(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if rows.height == 1 or rows.estimated_size() <= _MOST_GROUP_BYTES:
        yield rows
    else:
        yield from _halved(rows[: rows.height // 2])
        yield from _halved(rows[rows.height // 2 :])


def _description(chunk: Chunk, name: str, physical: int, rows: int, start: int) -> Struct:
    least, most = chunk.bounds or (None, None)
    return {
        1: physical,
        2: [PLAIN, RLE, RLE_DICTIONARY] if chunk.dictionary else [PLAIN, RLE],
        3: [name],
        4: _ZSTD,
        5: Long(rows),
        6: Long(chunk.unpacked),
        7: Long(len(chunk.dictionary) + len(chunk.data)),
        9: Long(start + len(chunk.dictionary)),
        11: Long(start) if chunk.dictionary else None,
        12: {3: Long(chunk.nulls), 5: most, 6: least},
    }
