"""Applying a sheet's edits to delimited text, which keeps every other byte, or to Parquet, which keeps its types."""

import io
import re

import polars as pl

from knockon.pipelines.schedules.sheet_writing import Edit, SheetEdits
from knockon.pipelines.schedules.writing import guarded


def edit_text(content: bytes, separator: str, edits: SheetEdits) -> bytes:
    encoding = _encoding(content)
    errors = "surrogateescape" if encoding == "cp1252" else "strict"
    whole = content.decode(encoding, errors)
    is_mac = whole.count("\r") > 2 * whole.count("\n") + 1 or "\n" not in whole
    line_ends = list(re.finditer(r"\r\n?|\n" if is_mac else r"\r*\n", whole))
    starts = [0, *(end.end() for end in line_ends)]
    padding = "" if separator == "\t" else " *"
    cell = re.compile(rf'(?:\ufeff?{padding}"(?:[^"]|"")*"|{padding})[^{re.escape(separator)}\r\n\x1a]*')
    pieces, done = [], 0
    for line, rows in sorted(edits.rows.items()):
        cells, at = [], starts[line - 1]
        pieces.append(whole[done:at])
        while found := cell.match(whole, at):
            cells.append(found[0])
            done, at = found.end(), found.end() + 1
            if whole[done:at] != separator:
                break
        pieces.append(line_ends[0][0].join(_edited(cells, row, separator) for row in rows))
    return "".join([*pieces, whole[done:]]).encode(encoding, errors)


def worksheet_as_text(content: bytes) -> bytes:
    """Fit a worksheet's CSV for a spreadsheet: its text must not run as formulas, and its clocks need no day zero."""
    cells = pl.read_csv(content, has_header=False, infer_schema=False)
    cells = cells.select(pl.all().str.replace(r"^1899-12-3[01] (\d\d:\d\d):00$", "$1"))
    return pl.DataFrame(list(map(guarded, cells))).write_csv(include_header=False).encode()


def _encoding(content: bytes) -> str:
    """Name a codec that gives the bytes back as they were, with any byte-order mark."""
    for wide in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        start = content[:8].decode(wide, "replace")
        if start.startswith("\ufeff") or (start.isascii() and start.isprintable()):
            return wide
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _edited(cells: list[str], edits: dict[int, Edit], separator: str) -> str:
    cells = cells + [""] * (max(edits, default=0) + 1 - len(cells))
    for place, edit in edits.items():
        is_quoted = cells[place].lstrip().startswith('"')
        if is_quoted or separator in edit.new.strip() or edit.new.startswith('"'):
            cells[place] = '"' + edit.new.replace('"', '""') + '"'
        else:
            cells[place] = edit.new
    return separator.join(cells)


def edit_parquet(content: bytes, edits: SheetEdits) -> bytes:
    table = pl.read_parquet(content)
    if heading := edits.rows.get(0):
        table = table.with_columns(pl.lit(None, pl.String).alias(edit.new) for edit in heading[0].values())
    rows = [(line - 1, row) for line in range(1, table.height + 1) for row in edits.rows.get(line, [{}])]
    table = table[[source for source, _ in rows]]
    for place in {place for _, row in rows for place in row}:
        texts = pl.Series([row[place].new if place in row else None for _, row in rows], dtype=pl.String)
        old = table.to_series(place)
        new = _typed_like(texts, old.dtype)
        table = table.with_columns(new.zip_with(texts.is_not_null(), old.cast(new.dtype)).alias(old.name))
    buffer = io.BytesIO()
    table.write_parquet(buffer)
    return buffer.getvalue()


def _typed_like(texts: pl.Series, dtype: pl.DataType) -> pl.Series:
    """Parse new cells as their column's type, or leave them as text if they do not fit it."""
    if dtype.is_numeric():
        # Weekdays in a column of numbers can have no points between them.
        typed = texts.str.replace_all(".", "", literal=True).cast(dtype, strict=False)
    elif dtype == pl.Duration:
        typed = (texts.str.strip_suffix(" min").cast(pl.Int64) * 60_000).cast(pl.Duration("ms")).cast(dtype)
    elif dtype == pl.Time:
        typed = texts.str.to_time(strict=False)
    elif dtype.is_temporal():
        typed = texts.str.to_datetime(strict=False).cast(dtype)
    else:
        return texts
    return typed if typed.count() == texts.count() else texts
