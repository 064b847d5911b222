"""Writing plans, whole or not at all, and never over an input."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from knockon.pipelines.common import (
    KnockonError,
    absolute,
    add_sheet,
    check_target,
    replacing,
    workbook,
)
from knockon.pipelines.schedules import write_table

SHEET_SUFFIXES = [".csv", ".parquet", ".xlsx"]
# In characters. A heading wraps, so it needs only the width of its longest word.
_WIDEST_COLUMN = 90


def check_targets(targets: Sequence[tuple[str | None, Sequence[str]]], inputs: Sequence[str]) -> None:
    """Refuse a target with a wrong ending, or one that is an input. Call this early, so that a slip costs no time."""
    taken = [absolute(location) for location in inputs]
    for target, suffixes in targets:
        if target is None:
            continue
        check_target(target, suffixes)
        place = absolute(target)
        if any(place == other or _is_same_file(Path(place), Path(other)) for other in taken):
            raise KnockonError(f"Writing {target} would overwrite another file of this command. Choose a new name.")
        taken.append(place)


def _is_same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def write_tables(tables: Mapping[str, pl.DataFrame | bytes], separator: str = ",") -> None:
    """Write several files. None is replaced until all are written, so a full disk cannot mix new with old."""
    with replacing(*tables) as drafts:
        for draft, (target, table) in zip(drafts, tables.items(), strict=True):
            suffix = Path(target).suffix.lower()
            if isinstance(table, bytes):
                draft.write_bytes(table)
            elif suffix == ".xlsx":
                _write_change_workbook(table, draft)
            else:
                write_table(table, draft, suffix, separator)


def _write_change_workbook(changes: pl.DataFrame, path: Path) -> None:
    with workbook(path) as book:
        sheet = add_sheet(book, "changes")
        for place, column in enumerate(changes):
            style = book.add_format({"num_format": "yyyy-mm-dd" if column.dtype == pl.Date else "General"})
            widest = max(map(len, [*column.name.split(), *column.drop_nulls().cast(pl.String)]))
            sheet.set_column(place, place, min(max(widest + 3, len(column.name) // 2), _WIDEST_COLUMN), style)
        sheet.set_row(0, 48)
        sheet.write_row(0, 0, changes.columns, book.add_format({"bold": True, "text_wrap": True, "valign": "top"}))
        for number, row in enumerate(changes.iter_rows(), 1):
            sheet.write_row(number, 0, row)
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, changes.height, changes.width - 1)
