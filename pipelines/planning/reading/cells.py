"""Opening a planner's table, and reading its ids and minutes."""

from datetime import UTC, datetime

import numpy as np
import polars as pl

from knockon.pipelines.common import DAY, KnockonError, absolute, file_system
from knockon.pipelines.formats import Aliases, Member, Records, Sheet, members, split_line, text, values
from knockon.pipelines.planning.schedule import Schedule

MAX_MINUTES = 7 * DAY


def open_member(location: str) -> Member:
    system, path = file_system(absolute(location))
    if not system.isfile(path):
        is_folder = system.isdir(path)
        raise KnockonError(f"{location} is a folder; name a file in it." if is_folder else f"{location}: no such file.")
    first, *others = members(absolute(location))
    if others:
        raise KnockonError(f"{location} holds several tables. Unpack it, and name one.")
    return first


def header_of(records: Records) -> list[str]:
    """The columns' names as the user wrote them."""
    if records.dialect is None:
        with records.member.open() as stream:
            return list(pl.read_parquet_schema(stream.read()))
    line = next(text.chunks(records.member)).split(b"\n")[records.dialect.header_lines - 1].decode(errors="replace")
    return split_line(line.strip("\ufeff\r"), records.dialect.separator)


def named(fields: list[str]) -> Aliases:
    return {field: [field] for field in fields}


def refuse(sheet: Sheet, rows: pl.Series, problem: str, *details: pl.Series) -> None:
    if rows.any():
        sheet.refuse(rows, problem.format(*(detail.filter(rows)[0] for detail in details)))


def require(sheet: Sheet, fields: list[str]) -> None:
    for field in fields:
        sheet.refuse(sheet.verbatim(field).is_null(), f"{field} is empty.")


def ids(sheet: Sheet, field: str) -> pl.Series:
    """The user's text, less the apostrophe that kept it from being run as a formula."""
    return sheet.verbatim(field).str.replace(r"^'\s*([=+\-@])", "$1").alias(field)


def rows_of(sheet: Sheet, field: str, schedule: Schedule) -> pl.Series:
    names = ids(sheet, field)
    rows = names.replace_strict(schedule.flights["flight_id"], np.arange(len(schedule)), default=None).cast(pl.Int64)
    refuse(sheet, rows.is_null() & names.is_not_null(), "flight {} is not in the schedule.", names)
    return rows


def minutes(sheet: Sheet, field: str, *, is_optional: bool = False) -> pl.Series:
    numbers = sheet.numbers(field).alias(field)
    is_wrong = ~numbers.is_between(0, MAX_MINUTES).fill_null(is_optional)
    problem = f"{field} is '{{}}', and must be a number from 0 to {MAX_MINUTES:,}."
    refuse(sheet, is_wrong, problem, sheet.verbatim(field))
    return numbers


def _minute(cell: str) -> int:
    time = datetime.fromisoformat(cell.strip().upper())
    minute, seconds = divmod(time.replace(tzinfo=time.tzinfo or UTC).timestamp(), 60)
    if seconds or len(cell.strip()) <= len("2008-04-02"):
        raise ValueError(cell)
    return int(minute)


def times(sheet: Sheet, field: str) -> pl.Series:
    minutes, unreadable = values.parse_column(sheet.verbatim(field), _minute, pl.Int64)
    if unreadable is not None:
        problem = f"{field} is '{{}}', which is not a time in whole minutes such as 2008-04-02T13:05Z."
        refuse(sheet, unreadable, problem, sheet.verbatim(field))
    return minutes
