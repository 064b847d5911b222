"""Writing for spreadsheets, in which users' text must stay text."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from knockon.pipelines.common.errors import KnockonError

EXCEL_ROWS = 1_048_575
EXCEL_CELL_CHARACTERS = 32_767
Cells = TypeVar("Cells", pl.Expr, pl.Series)


def guard_formulas(cells: Cells) -> Cells:
    """Put an apostrophe before each CSV cell that starts like a formula, which a spreadsheet would otherwise run."""
    return cells.str.replace(r"^([=+\-@\t\r]|\s+[=+\-@])", "'$1")


@contextlib.contextmanager
def workbook(path: Path) -> Iterator[Any]:
    """Open an XlsxWriter workbook that holds a row at a time, so each sheet is written from the top down."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    # Without zip64, a sheet of a million wide rows passes the zip format's old limit.
    book = Workbook(path, {"constant_memory": True, "remove_timezone": True, "use_zip64": True})
    yield book
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.add_write_handler(str, _write_text)
    return sheet


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> Any:
    """Write text as text: left to itself, the library would make formulas and links of some."""
    if len(text) > EXCEL_CELL_CHARACTERS:
        raise KnockonError(f"Row {row:,} has a text too long for an Excel cell. Export to .parquet or .csv.")
    if text.startswith("<r>"):
        # The library would take this for its own markup, unless it comes in pieces.
        return sheet.write_rich_string(row, column, *"<r", text[2:])
    return sheet.write_string(row, column, text, style)
