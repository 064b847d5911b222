"""Writing a selection as one Parquet, CSV or Excel file."""

from collections.abc import Callable, Iterable
from pathlib import Path

import polars as pl

from knockon.pipelines.common import (
    EXCEL_ROWS,
    KnockonError,
    Location,
    Option,
    add_sheet,
    check_target,
    guard_formulas,
    replacing,
    workbook,
)
from knockon.pipelines.lake import COLUMNS, TABLES, Table
from knockon.pipelines.publish.selection import Selection


def export_rows(selection: Selection, target: Location, advance: Callable[[], None] = lambda: None) -> int:
    """Write the file whole or not at all, and give its number of rows."""
    suffix = check_target(target, list(_WRITERS))
    selection.view.check_outside(target)
    rows = selection.count()
    if not rows and (selection.condition is not None or selection.sold_as is not None):
        raise KnockonError(f"No row of {selection.table} matches. Check the period and the other filters.")
    if suffix == ".xlsx" and rows > EXCEL_ROWS:
        raise KnockonError(
            f"{rows:,} rows do not fit in Excel, whose limit is {EXCEL_ROWS + 1:,} rows with the header. ",
            *("Narrow them with ", Option("months"), ", ", Option("carrier"), " or ", Option("airport")),
            ", or export to .parquet or .csv.",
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
    with workbook(path) as book:
        sheet, notes = add_sheet(book, "data"), add_sheet(book, "columns")
        styles = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm"}
        for index, (name, dtype) in enumerate(table.schema.items()):
            style = book.add_format({"num_format": styles.get(dtype.base_type(), "General")})
            sheet.set_column(index, index, max(len(name) + 3, 30 if name.endswith("_id") else 16), style)
            notes.write_row(index, 0, [name, COLUMNS[name].unit, COLUMNS[name].meaning])
        notes.set_column(0, 0, 40)
        sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        for number, row in enumerate((row for frame in frames for row in frame.iter_rows()), 1):
            sheet.write_row(number, 0, row)


_WRITERS = {".parquet": _write_parquet, ".csv": _write_csv, ".xlsx": _write_excel}
