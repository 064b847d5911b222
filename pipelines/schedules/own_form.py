"""Giving a plan back as the user's own sheet or SSIM file, changed only where a flight is."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import polars as pl

from knockon.pipelines.common import KnockonError, Period, counted
from knockon.pipelines.schedules.changes import Changes, plan_changes
from knockon.pipelines.schedules.reading import read_schedule
from knockon.pipelines.schedules.schedule import Schedule
from knockon.pipelines.schedules.sheet_writing import sheet_edits
from knockon.pipelines.schedules.source import OriginalFile
from knockon.pipelines.schedules.ssim_writing import write_ssim
from knockon.pipelines.schedules.table_editing import edit_parquet, edit_text, worksheet_as_text

_TABLE_SUFFIXES = [".csv", ".parquet"]
_SSIM_SUFFIXES, _TEXT_SUFFIXES = [".ssim", ".sim", ".dat", ".txt"], [".csv", ".tsv", ".txt"]
_WORKBOOK_SUFFIXES = [".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"]
# Endings that say how a file was packed or which program saved it, and that the plain bytes must not have.
_OTHER_FORMATS = [*_TABLE_SUFFIXES, ".gz", ".bz2", ".xz", ".zst", ".lz4", ".zip", ".tar", ".tgz"]
_OTHER_FORMATS += _WORKBOOK_SUFFIXES


@dataclass(frozen=True)
class PlanFile:
    content: bytes
    notes: tuple[str, ...]


def plan_suffixes(schedule: Schedule) -> list[str]:
    """List the endings of the files that a plan for this schedule can be written to."""
    file = schedule.source and schedule.source.file
    return list(dict.fromkeys([*(_own_suffixes(file) if file else []), *_TABLE_SUFFIXES]))


def _own_suffixes(file: OriginalFile) -> list[str]:
    if _is_parquet(file):
        return [".parquet"]
    own = [file.suffix] if file.workbook or (file.suffix and file.suffix not in _OTHER_FORMATS) else []
    return [*own, *(_TEXT_SUFFIXES if file.sheet else _SSIM_SUFFIXES)]


def _is_parquet(file: OriginalFile) -> bool:
    return bool(file.sheet and file.sheet.records and file.sheet.records.dialect is None)


def plan_in_own_form(old: Schedule, new: Schedule, target: str) -> PlanFile | None:
    """Write the plan into a copy of the file that `old` was read from. `new` has the same flights, row for row.

    None means that the file, or the ending of `target`, calls for a table in UTC instead.
    """
    file, suffix = old.source and old.source.file, PurePosixPath(target).suffix.lower()
    if not file or suffix not in _own_suffixes(file):
        return None
    changes, notes = plan_changes(old, new, file)
    content, more_notes = _written(file, changes, suffix)
    if file.suffix in _WORKBOOK_SUFFIXES and suffix in _TEXT_SUFFIXES:
        content = worksheet_as_text(content)
    if changes:
        added = _check_by_reading(old, new, file, content, suffix)
        more_notes += [f"Periods were split where their dates now differ, which adds {added}."] if added else []
    return PlanFile(content, (*notes, *more_notes))


def _written(file: OriginalFile, changes: Changes, suffix: str) -> tuple[bytes, list[str]]:
    workbook = file.workbook if suffix == file.suffix else None
    if not changes:
        return workbook or file.content, []
    if not (file.sheet and file.sheet.records):
        return write_ssim(file, changes), []
    edits, dialect = sheet_edits(file, changes), file.sheet.records.dialect
    if workbook:
        from knockon.pipelines.schedules.workbook_editing import edit_workbook

        return edit_workbook(workbook, file.sheet.name.partition(", sheet ")[2] or None, edits)
    return edit_text(file.content, dialect.separator, edits) if dialect else edit_parquet(file.content, edits), []


def _check_by_reading(old: Schedule, new: Schedule, file: OriginalFile, content: bytes, suffix: str) -> str:
    """Refuse a file that does not read back with the plan's flights. Otherwise count the lines that it has gained."""
    assert old.source
    days = old.flights.select(
        first=pl.min("flight_date").dt.offset_by("-2d"), last=pl.max("flight_date").dt.offset_by("2d")
    )
    options = replace(file.options, within=Period(*days.row(0)), is_for_planning=True)
    cure = f"Write it to a {'.csv' if _is_parquet(file) else '.parquet'} file, which gives a table in UTC."
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"plan{suffix if file.sheet else '.ssim'}")
        path.write_bytes(content)
        try:
            again = read_schedule(str(path), options)
        except KnockonError as error:
            raise KnockonError(
                f"The plan does not fit the form of {old.source.name}: ", error.message, f" {cure}"
            ) from None
    keys = ["carrier", "flight_number", "origin", "dest", "departure", "arrival"]
    planned = old.flights.with_columns(new.flights["departure", "arrival"])
    lost = planned.join(
        again.flights.cast({key: planned[key].dtype for key in keys}), on=keys, how="anti", nulls_equal=True
    )
    if lost.height:
        raise KnockonError(f"The form of {old.source.name} cannot hold the plan for {lost['flight_id'][0]}. {cure}")
    assert again.source and again.source.file
    added = again.source.file.patterns.height - file.patterns.height
    return counted(added, "row" if file.sheet else "leg record") if added else ""
