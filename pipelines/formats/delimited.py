"""Batches of rows from CSV and other delimited text. Irregular lines are repaired, or set aside with the reason."""

import csv
import io
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import limits, text
from knockon.pipelines.formats.batches import MALFORMED_LINES, Batch
from knockon.pipelines.formats.csv_cells import read_cells
from knockon.pipelines.formats.dialect import Dialect, split_line
from knockon.pipelines.formats.streams import Member

# These limits are judgements. A quoted cell may run over this many lines. Past that, its quote counts as a stray one.
_MAX_RECORD_LINES = 8
# How far back from a chunk's end to look for a line that is surely outside any quoted cell.
_MAX_CARRIED_LINES = 100 * _MAX_RECORD_LINES
# Malformed lines are handled one by one, so a file is refused once it has this many, and they are this share of it.
_MAX_MALFORMED_LINES, _MAX_MALFORMED_SHARE = 10_000, 0.9
_LINE_FEED, _CARRIAGE_RETURN = b"\n\r"


def read_batches(
    member: Member, dialect: Dialect, wanted: Mapping[str, int], numeric: Collection[str], min_cells: int
) -> Iterator[Batch]:
    from knockon.kernels.lines import count_fields, line_ends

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
        lines = lines.without_blanks()
        if len(lines.fields):
            yield _parse(lines, dialect, wanted, numeric, min_cells)
        first_line, carried = first_line + stop, chunk[bounds[stop] :]


def _safe_stop(fields: NDArray[np.int32]) -> int:
    """Choose where to end a chunk, so that no record with a line break in a cell is cut in two."""
    for stop in range(len(fields), len(fields) - _MAX_CARRIED_LINES, -1):
        has_irregular_quotes = fields[max(0, stop - _MAX_RECORD_LINES) : stop] < 0
        if not has_irregular_quotes.any():
            return stop
    return len(fields)


@dataclass(frozen=True)
class _Lines:
    """Consecutive lines of a file. Line `i` is `chunk[bounds[i] : bounds[i + 1]]`, and `numbers[i]` in the file.

    `fields` counts each line's fields, and is negative where its quotes are irregular.
    """

    file: str
    chunk: bytes
    bounds: Ints
    fields: NDArray[np.int32]
    numbers: Ints

    def without_blanks(self) -> "_Lines":
        data, lengths = np.frombuffer(self.chunk, np.uint8), np.diff(self.bounds)
        filled = lengths > 2
        filled[~filled] = ~np.isin(data[self.bounds[:-1][~filled]], (_LINE_FEED, _CARRIAGE_RETURN))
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


def _parse(
    lines: _Lines, dialect: Dialect, wanted: Mapping[str, int], numeric: Collection[str], min_cells: int
) -> Batch:
    named_width = max(index + 1 for index, name in enumerate(dialect.names) if name)
    # The commonest width, if the header allows it: rows and header often differ by a trailing separator.
    width = int(np.bincount(np.maximum(lines.fields, 0)).argmax())
    if not named_width <= width <= max(len(dialect.names), named_width + 1):
        width = named_width
    is_regular = lines.fields == width
    if not is_regular.any():
        width = named_width
    if width > len(dialect.names):
        is_regular &= _ends_with(lines, dialect.separator)
    malformed: list[tuple[int, str, str]] = []
    if is_regular.all():
        body, rows = lines.chunk[lines.bounds[0] : lines.bounds[-1]], np.arange(len(is_regular))
    else:
        body, rows, malformed = _repair(
            lines, is_regular, dialect, width, min_cells if dialect.trims_empty_cells else named_width
        )
    try:
        frame = read_cells(body, len(rows), dialect, width, wanted, numeric)
    except pl.exceptions.ComputeError:
        raise KnockonError(
            f"{lines.file} has broken quoting after line {lines.numbers[0]}. Save it again as CSV."
        ) from None
    assert frame.height == len(rows), "every regular line is one record"
    return Batch(
        frame, lines.numbers[rows], partial(lines.raw, rows), pl.DataFrame(malformed, MALFORMED_LINES, orient="row")
    )


def _ends_with(lines: _Lines, separator: str) -> Mask:
    """Mark the lines whose last character, before the line ending, is the separator."""
    data = np.frombuffer(lines.chunk, np.uint8)
    last = lines.bounds[1:] - 1
    for ending in b"\n\r":
        last = last - (data[last] == ending)
    return data[last] == ord(separator)


def _repair(
    lines: _Lines, is_regular: Mask, dialect: Dialect, width: int, min_cells: int
) -> tuple[bytes, Ints, list[tuple[int, str, str]]]:
    """Rewrite the irregular lines that can be read, drop the blank ones, and set the rest aside."""
    keep = np.ones(len(is_regular), bool)
    pieces, malformed, done = [], [], 0
    for row in np.flatnonzero(~is_regular).tolist():
        if row < done:
            continue
        pieces.append(lines.chunk[lines.bounds[done] : lines.bounds[row]])
        done = _record_end(lines, row, dialect)
        raw = lines.text(row, done)
        cells = split_line(raw.replace("\n", " "), dialect.separator)
        while len(cells) > min_cells and not cells[-1].strip():
            cells.pop()
        is_cut = (
            lines.chunk[lines.bounds[done] - 1] != _LINE_FEED
            and len(cells) < width - 1
            and not dialect.trims_empty_cells
        )
        keep[row:done] = False
        if not "".join(cells).strip(" \t\x00\x1a\ufeff"):
            continue
        if min_cells <= len(cells) <= min(width, len(dialect.names)):
            keep[row] = True
            pieces.append(_joined(cells + [""] * (width - len(cells)), dialect.separator))
        else:
            reason = f"{len(split_line(raw, dialect.separator))} fields where the header has {len(dialect.names)}"
            malformed.append((int(lines.numbers[row]), reason + ("; the file may be cut short" if is_cut else ""), raw))
            if len(malformed) > max(_MAX_MALFORMED_LINES, done * _MAX_MALFORMED_SHARE):
                raise KnockonError(
                    f"{lines.file}: cannot read most of its rows. Line {malformed[0][0]} has {malformed[0][1]}. "
                    "Check the file, or download it again."
                )
    pieces.append(lines.chunk[lines.bounds[done] : lines.bounds[-1]])
    return b"".join(pieces), np.flatnonzero(keep), malformed


def _record_end(lines: _Lines, row: int, dialect: Dialect) -> int:
    """Find the line after a record. It spans lines only if that closes its quote and gives the header's width."""
    if lines.fields[row] < 0 and lines.text(row, row + 1).count('"') % 2:
        for stop in range(row + 2, min(row + _MAX_RECORD_LINES, len(lines.fields)) + 1):
            if lines.fields[stop - 1] >= len(dialect.names) - 1:
                break
            joined = lines.text(row, stop)
            if joined.count('"') % 2 == 0:
                last = lines.text(stop - 1, stop)
                # Two stray quotes in one column would otherwise swallow the flights between them.
                are_two_rows = joined.count(dialect.separator) >= 2 * (len(dialect.names) - 1) and last.count('"') == 1
                cells = split_line(joined.replace("\n", " "), dialect.separator)
                return stop if abs(len(cells) - len(dialect.names)) <= 1 and not are_two_rows else row + 1
    return row + 1


def _joined(cells: list[str], separator: str) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerow(cells)
    return buffer.getvalue().encode()
