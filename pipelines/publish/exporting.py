"""Writing a selection as one Parquet, CSV or Excel file."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError, Location, check_target, guard_formulas, replacing
from knockon.pipelines.lake import COLUMNS, TABLES, Table
from knockon.pipelines.publish.selection import Selection

EXCEL_ROWS = 1_048_575
EXCEL_CELL_CHARACTERS = 32_767


def export_rows(selection: Selection, target: Location, advance: Callable[[], None] = lambda: None) -> int:
    """Write the file whole or not at all, and give its number of rows."""
    suffix = check_target(target, list(_WRITERS))
    selection.view.check_outside(target)
    rows = selection.count()
    if not rows and selection.is_filtered:
        raise KnockonError(f"No row of {selection.table} matches. Check the period, carrier, airport and model.")
    if suffix == ".xlsx" and rows > EXCEL_ROWS:
        raise KnockonError(
            f"{rows:,} rows do not fit in Excel, whose limit is {EXCEL_ROWS + 1:,} rows with the header. "
            "Narrow them with --months, --carrier or --airport, or export to .parquet or .csv."
        )

    def frames() -> Iterable[pl.DataFrame]:
        for frame in selection.frames():
            yield frame
            advance()

    with replacing(target) as (draft,):
        _WRITERS[suffix](TABLES[selection.table], frames(), draft)
    return rows


def _write_parquet(table: Table, frames: Iterable[pl.DataFrame], path: Path) -> None:
    import pyarrow.parquet as pq

    schema = table.arrow_schema().with_metadata(table.metadata())
    with pq.ParquetWriter(path, schema, compression="snappy") as writer:
        for frame in frames:
            writer.write_table(frame.to_arrow().cast(schema))


def _write_csv(table: Table, frames: Iterable[pl.DataFrame], path: Path) -> None:
    with path.open("wb") as file:
        for index, frame in enumerate(frames):
            guarded = frame.with_columns(guard_formulas(pl.col(pl.String)))
            guarded.write_csv(file, include_header=not index, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def _write_excel(table: Table, frames: Iterable[pl.DataFrame], path: Path) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    book = Workbook(path, {"constant_memory": True, "remove_timezone": True})
    sheet, notes = book.add_worksheet("data"), book.add_worksheet("columns")
    bold = book.add_format({"bold": True})
    styles = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm"}
    for index, (name, dtype) in enumerate(table.schema.items()):
        style = book.add_format({"num_format": styles.get(dtype.base_type(), "General")})
        sheet.set_column(index, index, max(len(name) + 3, 30 if name.endswith("_id") else 16), style)
        notes.write_row(index, 0, [name, COLUMNS[name].unit, COLUMNS[name].meaning])
    notes.set_column(0, 0, 40)
    sheet.write_row(0, 0, table.columns, bold)
    sheet.freeze_panes(1, 0)
    sheet.add_write_handler(str, _write_text)
    for number, row in enumerate((row for frame in frames for row in frame.iter_rows()), 1):
        sheet.write_row(number, 0, row)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _write_text(sheet: Any, row: int, column: int, text: str, _: Any = None) -> Any:
    """Text as text: left to itself, the library would make formulas and links of some."""
    if len(text) > EXCEL_CELL_CHARACTERS:
        raise KnockonError(f"Row {row:,} has a text too long for an Excel cell. Export to .parquet or .csv.")
    if text.startswith("<r>"):
        # The library would take this for its own markup, unless it comes in pieces.
        return sheet.write_rich_string(row, column, *"<r", text[2:])
    return sheet.write_string(row, column, text)


_WRITERS = {".parquet": _write_parquet, ".csv": _write_csv, ".xlsx": _write_excel}
