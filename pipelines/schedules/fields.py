"""Reading the fields of a timetable, or of a table that goes with one. Each fault names its line."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import polars as pl

from knockon.pipelines.common import DAY
from knockon.pipelines.formats import Aliases, Sheet, dates, values
from knockon.pipelines.schedules.times import utc_seconds

MAX_MINUTES = 7 * DAY
# Such as B6 806, B6806, JBU0806 or 806.
_DESIGNATOR = r"^(?<carrier>[A-Z]{2,3}|[A-Z]\d|\d[A-Z])?[ -]*(?<number>[0-9]{1,6})[A-Z]?(?:[.,]0+)?$"
# A date whose day and month could be either way round, such as 04/02/2008.
_SHORT_DATE = r"^\W*(\d\d?[/.-]\d\d?[/.-]\d{2,4})\b"


def without_aliases(fields: Sequence[str]) -> Aliases:
    """Give the aliases of a table whose columns have one name each."""
    return {field: [field] for field in fields}


def refuse(sheet: Sheet, is_faulty: pl.Series, problem: str, *details: pl.Series) -> None:
    """Raise for the first faulty row, if any. `problem` has a {} for its value in each of the `details`."""
    if is_faulty.any():
        sheet.refuse(is_faulty, problem.format(*(detail.filter(is_faulty)[0] for detail in details)))


def require(sheet: Sheet, fields: Sequence[str]) -> None:
    for field in fields:
        sheet.refuse(sheet.verbatim(field).is_null(), f"{field} is empty. Fill it in, or remove the row.")


def parsed(sheet: Sheet, field: str, parser: Callable[[str], Any], kind: str, dtype: Any = pl.Int64) -> pl.Series:
    """Parse a field, which is null where it is blank or absent. `kind` says what a cell should have been."""
    cells = sheet.verbatim(field)
    found, is_unreadable = values.parse_column(cells, parser, dtype)
    if is_unreadable is not None:
        refuse(sheet, is_unreadable, f"{field} is '{{}}', which is not {kind}.", cells)
    return found


def text(sheet: Sheet, field: str) -> pl.Series:
    """Read the user's own text, less the apostrophe that kept it from being run as a formula."""
    return sheet.verbatim(field).str.replace(r"^'\s*([=+\-@])", "$1").alias(field)


def airports(sheet: Sheet, field: str) -> pl.Series:
    """Read airports' codes in capitals. One that looks like a blank, such as NA, is a code all the same."""
    return sheet.airport_codes(field).fill_null(text(sheet, field)).str.to_uppercase()


def minutes(sheet: Sheet, field: str, *, is_optional: bool = False) -> pl.Series:
    """Read a length of time, of a week at most."""
    numbers = sheet.numbers(field).alias(field)
    is_wrong = ~numbers.is_between(0, MAX_MINUTES).fill_null(is_optional)
    problem = f"{field} is '{{}}', and must be a number from 0 to {MAX_MINUTES:,}."
    refuse(sheet, is_wrong, problem, sheet.verbatim(field))
    return numbers


def utc_minutes(sheet: Sheet, fields: Sequence[str]) -> tuple[list[pl.Series], int]:
    """Read fields of dates with times, to the nearest minute since 1970. Also count the cells that were rounded."""
    parser = partial(utc_seconds, day_first=_is_day_first(sheet, fields))
    exact = [parsed(sheet, field, parser, "a time such as 2008-04-02T13:05Z", pl.Float64) / 60 for field in fields]
    rounded = sum(int((column != column.round()).sum()) for column in exact)
    return [column.round().cast(pl.Int64) for column in exact], rounded


def _is_day_first(sheet: Sheet, fields: Sequence[str]) -> bool:
    """Tell the order of day and month from all these fields together. A file that leaves it open is refused."""
    written = {field: sheet.verbatim(field).str.extract(_SHORT_DATE) for field in fields}
    readings = {day: dates.readings(day) for days in written.values() for day in days.drop_nulls().unique().sort()}
    for month_first, day_first in readings.values():
        if (month_first is None) != (day_first is None):
            return month_first is None
    for day in readings:
        if (order := dates.customary_order(day)) is not None:
            return order
    ambiguous = [day for day, (month_first, day_first) in readings.items() if month_first != day_first]
    for field, days in written.items():
        problem = f"the date {{}} in {field} could be day first or month first. Write it as 2008-04-02T13:05Z."
        refuse(sheet, days.is_in(ambiguous).fill_null(False), problem, days)
    return False


def split_designators(flights: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Split flights written as `B6 806` or `806` into carriers and numbers. Anything else gives nulls."""
    parts = flights.str.to_uppercase().str.extract_groups(_DESIGNATOR).struct
    return parts.field("carrier"), parts.field("number").cast(pl.Int32)
