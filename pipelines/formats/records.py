"""Batches of records from a delimited or Parquet table. Each line ends up in a batch, or among its misfits."""

import csv
import io
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints, Mask
from knockon.kernels.lines import count_fields, line_ends
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import limits, text
from knockon.pipelines.formats.cells import read_cells
from knockon.pipelines.formats.dialect import Dialect, check_width, normal_name, sniff, sniff_headerless, split_line
from knockon.pipelines.formats.streams import Member

MISFITS = pl.Schema({"line": pl.Int64, "reason": pl.String, "raw_text": pl.String})
_PARQUET_BATCH_ROWS = 250_000
# A quoted cell may run over this many lines. Past that, its quote is taken for a stray one.
_MAX_RECORD_LINES = 8
# Misfits are handled one by one, so a file that is little else is given up on early.
_TRIAL_MISFITS = 10_000


@dataclass(frozen=True)
class Batch:
    """`frame` has the wanted columns as text or, where that was safe, as numbers. `raw` gives chosen rows' text."""

    frame: pl.DataFrame
    lines: Ints
    raw: Callable[[Ints], pl.Series]
    misfits: pl.DataFrame


@dataclass(frozen=True)
class Records:
    """An open table. `dialect` is None for Parquet."""

    member: Member
    names: list[str]
    dialect: Dialect | None

    @property
    def has_decimal_comma(self) -> bool:
        return self.dialect is not None and self.dialect.has_decimal_comma

    def without_header(self, names: list[str]) -> "Records":
        """The same table, with its first line taken as a row under these names."""
        dialect = self.dialect and sniff_headerless(self.member, names)
        return replace(self, names=names, dialect=dialect)

    def trimming(self) -> "Records":
        """The same table, allowing any row to leave out its last cells."""
        return replace(self, dialect=self.dialect and replace(self.dialect, trims_empty_cells=True))

    def batches(self, wanted: Mapping[str, int], numeric: Collection[str] = (), least: int = 0) -> Iterator[Batch]:
        """`wanted` names columns by position. A file that trims empty cells may end a row after `least` of them."""
        if self.dialect is None:
            return _parquet_batches(self.member, wanted)
        return _text_batches(self.member, self.dialect, wanted, numeric, least)


def open_records(member: Member, known: Collection[str]) -> Records:
    if not member.start.startswith(b"PAR1"):
        dialect = sniff(member, known)
        return Records(member, dialect.names, dialect)
    with member.open() as stream:
        names = _parquet_file(member, stream).schema_arrow.names
    check_width(member.name, len(names))
    return Records(member, [normal_name(name) for name in names], None)


def _text_batches(
    member: Member, dialect: Dialect, wanted: Mapping[str, int], numeric: Collection[str], least: int
) -> Iterator[Batch]:
    first_line, carried = 1, b""
    chunks = text.chunks(member)
    following = next(chunks, None)
    while following is not None:
        chunk, following = carried + following, next(chunks, None)
        data = np.frombuffer(chunk, np.uint8)
        ends = line_ends(data)
        if np.diff(ends, prepend=0).max() > limits.MAX_LINE_BYTES:
            raise text.line_too_long(member.name)
        fields = count_fields(data, ends, ord(dialect.separator))
        bounds = np.concatenate([[0], ends])
        skip = min(len(ends), max(0, dialect.header_lines - first_line + 1))
        stop = len(ends) if following is None else max(skip, _safe_stop(fields))
        lines = _Lines(
            member.name, chunk, bounds[skip : stop + 1], fields[skip:stop], first_line + np.arange(skip, stop)
        )
        if len((lines := lines.without_blanks()).fields):
            yield _parse(lines, dialect, wanted, numeric, least)
        first_line, carried = first_line + stop, chunk[bounds[stop] :]


def _safe_stop(fields: NDArray[np.int32]) -> int:
    """Where to end a chunk so that no record with a line break in a cell is cut in two."""
    stop = len(fields)
    while stop > len(fields) - 100 * _MAX_RECORD_LINES and (fields[max(0, stop - _MAX_RECORD_LINES) : stop] < 0).any():
        stop -= 1
    return stop if stop > len(fields) - 100 * _MAX_RECORD_LINES else len(fields)


@dataclass(frozen=True)
class _Lines:
    file: str
    chunk: bytes
    bounds: Ints
    fields: NDArray[np.int32]
    numbers: Ints

    def without_blanks(self) -> "_Lines":
        data, lengths = np.frombuffer(self.chunk, np.uint8), np.diff(self.bounds)
        filled = lengths > 2
        filled[~filled] = ~np.isin(data[self.bounds[:-1][~filled]], (10, 13))
        if filled.all():
            return self
        chunk = data[self.bounds[0] : self.bounds[-1]][np.repeat(filled, lengths)].tobytes()
        return _Lines(
            self.file, chunk, np.append(0, lengths[filled].cumsum()), self.fields[filled], self.numbers[filled]
        )

    def text(self, start: int, stop: int) -> str:
        return self.chunk[self.bounds[start] : self.bounds[stop]].decode().rstrip("\r\n")

    def raw(self, rows: Ints, picked: Ints) -> pl.Series:
        return pl.Series("raw_text", [self.text(row, row + 1) for row in rows[picked]], pl.String)


def _parse(lines: _Lines, dialect: Dialect, wanted: Mapping[str, int], numeric: Collection[str], least: int) -> Batch:
    named = max(index + 1 for index, name in enumerate(dialect.names) if name)
    # The commonest width, if the header allows it: rows and header often differ by a trailing separator.
    width = int(np.bincount(np.maximum(lines.fields, 0)).argmax())
    is_regular = lines.fields == (width if named <= width <= max(len(dialect.names), named + 1) else named)
    width = int(lines.fields[is_regular.argmax()]) if is_regular.any() else named
    if width > len(dialect.names):
        is_regular &= _ends_with(lines, dialect.separator)
    misfits: list[tuple[int, str, str]] = []
    if is_regular.all():
        body, rows = lines.chunk[lines.bounds[0] : lines.bounds[-1]], np.arange(len(is_regular))
    else:
        body, rows, misfits = _mend(lines, is_regular, dialect, width, least if dialect.trims_empty_cells else named)
    try:
        frame = read_cells(body, len(rows), dialect, width, wanted, numeric)
    except pl.exceptions.ComputeError:
        raise KnockonError(
            f"{lines.file} has broken quoting after line {lines.numbers[0]}. Save it again as CSV."
        ) from None
    assert frame.height == len(rows), "every regular line is one record"
    return Batch(frame, lines.numbers[rows], partial(lines.raw, rows), pl.DataFrame(misfits, MISFITS, orient="row"))


def _ends_with(lines: _Lines, separator: str) -> Mask:
    data = np.frombuffer(lines.chunk, np.uint8)
    last = lines.bounds[1:] - 1
    for ending in b"\n\r":
        last = last - (data[last] == ending)
    return data[last] == ord(separator)


def _mend(
    lines: _Lines, is_regular: Mask, dialect: Dialect, width: int, least: int
) -> tuple[bytes, Ints, list[tuple[int, str, str]]]:
    """Rewrite the irregular lines that can be read, drop the blank ones, and set the rest aside."""
    keep = np.ones(len(is_regular), bool)
    pieces, misfits, done = [], [], 0
    for row in np.flatnonzero(~is_regular).tolist():
        if row < done:
            continue
        pieces.append(lines.chunk[lines.bounds[done] : lines.bounds[row]])
        done = _record_end(lines, row, dialect)
        raw = lines.text(row, done)
        cells = split_line(raw.replace("\n", " "), dialect.separator)
        while len(cells) > least and not cells[-1].strip():
            cells.pop()
        is_cut = lines.chunk[lines.bounds[done] - 1] != 10 and len(cells) < width - 1 and not dialect.trims_empty_cells
        keep[row:done] = False
        if not "".join(cells).strip(" \t\x00\x1a\ufeff"):
            continue
        if least <= len(cells) <= min(width, len(dialect.names)):
            keep[row] = True
            pieces.append(_joined(cells + [""] * (width - len(cells)), dialect.separator))
        else:
            reason = f"{len(split_line(raw, dialect.separator))} fields where the header has {len(dialect.names)}"
            misfits.append((int(lines.numbers[row]), reason + ("; the file may be cut short" if is_cut else ""), raw))
            if len(misfits) > max(_TRIAL_MISFITS, done * 0.9):
                raise KnockonError(
                    f"{lines.file}: cannot read most of its rows. Line {misfits[0][0]} has {misfits[0][1]}. "
                    "Check the file, or download it again."
                )
    pieces.append(lines.chunk[lines.bounds[done] : lines.bounds[-1]])
    return b"".join(pieces), np.flatnonzero(keep), misfits


def _record_end(lines: _Lines, row: int, dialect: Dialect) -> int:
    """The line after a record, which spans several only if that closes its quote and gives the header's width."""
    if lines.fields[row] < 0 and lines.text(row, row + 1).count('"') % 2:
        for stop in range(row + 2, min(row + _MAX_RECORD_LINES, len(lines.fields)) + 1):
            if lines.fields[stop - 1] >= len(dialect.names) - 1:
                break
            joined = lines.text(row, stop)
            if joined.count('"') % 2 == 0:
                last = lines.text(stop - 1, stop)
                # Two stray quotes in one column would otherwise swallow the flights between them.
                whole_rows = joined.count(dialect.separator) >= 2 * (len(dialect.names) - 1) and last.count('"') == 1
                cells = split_line(joined.replace("\n", " "), dialect.separator)
                return stop if abs(len(cells) - len(dialect.names)) <= 1 and not whole_rows else row + 1
    return row + 1


def _joined(cells: list[str], separator: str) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerow(cells)
    return buffer.getvalue().encode()


def _parquet_file(member: Member, stream: Any) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        return pq.ParquetFile(stream)
    except (pa.ArrowException, OSError) as error:
        raise _corrupt(member, error) from None


def _parquet_batches(member: Member, wanted: Mapping[str, int]) -> Iterator[Batch]:
    import pyarrow as pa

    with member.open() as stream:
        file = _parquet_file(member, stream)
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        if sum(group.total_byte_size for group in groups) > limits.MAX_UNPACKED_BYTES:
            raise KnockonError(f"{member.name} unpacks to more than {limits.MAX_UNPACKED_BYTES // 2**30} GiB.")
        names = {name: file.schema_arrow.names[index] for name, index in wanted.items()}
        first = 1
        try:
            for batch in file.iter_batches(_PARQUET_BATCH_ROWS, columns=list(dict.fromkeys(names.values()))):
                if nested := [it.name for it in batch.schema if pa.types.is_nested(it.type)]:
                    raise KnockonError(f"{member.name}: the column {nested[0]} holds lists or records, not values.")
                frame = pl.DataFrame({name: _plain(pl.Series(batch[column])) for name, column in names.items()})
                lines = np.arange(first, first + frame.height)
                yield Batch(frame, lines, partial(_rows_as_text, frame), pl.DataFrame(schema=MISFITS))
                first += frame.height
        except (pa.ArrowException, OSError) as error:
            raise _corrupt(member, error) from None


def _plain(column: pl.Series) -> pl.Series:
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
