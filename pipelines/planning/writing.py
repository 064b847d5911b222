"""Writing plans, whole or not at all, and never over an input."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

import polars as pl

from knockon.pipelines.common import (
    KnockonError,
    absolute,
    add_sheet,
    check_target,
    guard_formulas,
    replacing,
    workbook,
)
from knockon.pipelines.planning.schedule import Schedule

TABLE_SUFFIXES = [".csv", ".parquet"]
SHEET_SUFFIXES = [*TABLE_SUFFIXES, ".xlsx"]
# What a scheduler looks for first.
_LEADING = "^(carrier|flight_number|date)$", "^(origin|dest)$", "^.*_local$"


def check_targets(targets: Sequence[tuple[str | None, Sequence[str]]], inputs: Sequence[str]) -> None:
    """Each target comes with the endings that it may have. Call this before the solve, so that a slip costs no time."""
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


def as_times(minutes: pl.Series) -> pl.Series:
    return (minutes * 60_000_000).cast(pl.Datetime("us", "UTC"))


def schedule_table(schedule: Schedule, *, is_one_fleet: bool = False) -> pl.DataFrame:
    """The file that it was read from, with the times and tails that it has now."""
    flights, original = schedule.flights, schedule.original
    times = {f"{it}_utc": as_times(flights[it]) for it in ("departure", "arrival")}
    if original is None:
        return flights.select("flight_id", "tail_number", "origin", "dest", **times, turn_after_minutes="turn")
    tails = original.table[original.names["tail_number"]]
    is_same = (tails.cast(pl.String) == flights["tail_number"]).all()
    columns = times | {"tail_number": tails if is_same else flights["tail_number"]}
    table = original.table.with_columns(values.alias(original.names[field]) for field, values in columns.items())
    if is_same or not is_one_fleet or "aircraft_model" not in original.names:
        return table
    # Where all are one fleet, a flight takes the model of its new aircraft.
    model = original.table[original.names["aircraft_model"]]
    owners = pl.DataFrame({"tail": tails.cast(pl.String).str.strip_chars(), "model": model}).drop_nulls()
    known = owners.unique("tail", keep="first")
    return table.with_columns(
        flights["tail_number"]
        .replace_strict(known["tail"], known["model"], default=None)
        .cast(model.dtype)
        .alias(model.name)
    )


def write_tables(tables: Mapping[str, pl.DataFrame | bytes], separator: str = ",") -> None:
    """No file is replaced until all are written, so that a full disk cannot pair a new one with an old one."""
    with replacing(*tables) as drafts:
        for draft, (target, table) in zip(drafts, tables.items(), strict=True):
            suffix = Path(target).suffix.lower()
            if isinstance(table, bytes):
                draft.write_bytes(table)
            elif suffix == ".xlsx":
                _write_excel(table, draft)
            else:
                with draft.open("wb") as file:
                    if suffix == ".parquet":
                        table.write_parquet(file)
                    else:
                        _write_csv(table, file, separator)


def _write_excel(changes: pl.DataFrame, path: Path) -> None:
    changes = changes.select(*map(pl.col, _LEADING), pl.exclude(*_LEADING))
    with workbook(path) as book:
        sheet = add_sheet(book, "changes")
        styles = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm"}
        for place, column in enumerate(changes):
            style = book.add_format({"num_format": styles.get(column.dtype.base_type(), "General")})
            sheet.set_column(place, place, 28 if column.name == "flight_id" else max(len(column.name) + 4, 12), style)
        sheet.write_row(0, 0, changes.columns, book.add_format({"bold": True}))
        for number, row in enumerate(changes.iter_rows(), 1):
            sheet.write_row(number, 0, row)
        sheet.freeze_panes(1, 2)
        sheet.autofilter(0, 0, changes.height, changes.width - 1)


def _write_csv(table: pl.DataFrame, file: IO[bytes], separator: str) -> None:
    if unfit := [
        name for name, dtype in table.schema.items() if dtype.is_nested() or dtype in (pl.Binary, pl.Duration)
    ]:
        raise KnockonError(f"A CSV file cannot hold the column {unfit[0]}. Write to .parquet.")
    columns = [_guarded(it.cast(pl.String)) if it.dtype in (pl.String, pl.Categorical, pl.Enum) else it for it in table]
    zoned = [it.dt.convert_time_zone("UTC") if isinstance(it.dtype, pl.Datetime) else it for it in columns]
    guarded = pl.DataFrame(dict(zip(_guarded(pl.Series(table.columns)), zoned, strict=True)))
    guarded.write_csv(file, separator=separator, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def _guarded(cells: pl.Series) -> pl.Series:
    """A spreadsheet would run such a cell as a formula; the apostrophe keeps it text. Signed numbers are harmless."""
    is_number = cells.str.contains(r"^[+-]\d+([.,]\d+)?$").fill_null(True)
    return cells.zip_with(is_number, guard_formulas(cells))
