"""The cells of a planner's table, each with an error that names its line."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from knockon.pipelines.formats import Sheet, values

# Such as B6 806, B6806, JBU0806 or 806.
_DESIGNATOR = r"^(?<carrier>[A-Z]{2,3}|[A-Z]\d|\d[A-Z])?[ -]*(?<number>\d{1,6})[A-Z]?$"


def refuse(sheet: Sheet, rows: pl.Series, problem: str, detail: pl.Series) -> None:
    """`problem` has {} for the detail of the first row marked."""
    if rows.any():
        sheet.refuse(rows, problem.format(detail.filter(rows)[0]))


def require(sheet: Sheet, fields: Sequence[str]) -> None:
    for field in fields:
        sheet.refuse(sheet.verbatim(field).is_null(), f"{field} is empty. Fill it in, or remove the row.")


def parsed(sheet: Sheet, field: str, parser: Callable[[str], Any], kind: str) -> pl.Series:
    """Whole numbers, or null where the table lacks the field."""
    text = sheet.verbatim(field)
    numbers, unreadable = values.parse_column(text, parser, pl.Int64)
    if unreadable is not None:
        refuse(sheet, unreadable, f"{field} is '{{}}', which is not {kind}.", text)
    return numbers


def designators(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    """Each row's carrier and flight number. The number's cell may hold both."""
    text = sheet.codes("flight_number").str.replace(r"[.,]0+$", "")
    parts = text.str.extract_groups(_DESIGNATOR).struct
    is_wrong = text.is_not_null() & parts.field("number").is_null()
    refuse(sheet, is_wrong, "flight_number is '{}', which is not a number such as 806 or B6 806.", text)
    return sheet.codes("carrier").fill_null(parts.field("carrier")), parts.field("number").cast(pl.Int32)


def minute_of_day(cell: str) -> int | None:
    """A trailing +1, for an arrival on the next day, says nothing that the clocks do not."""
    clock = values.clock(re.sub(r"\s*\(?\+\s?[12]\)?$", "", cell))
    if clock is None:
        return None
    hour, minute = divmod(clock, 100)
    if not (0 <= clock <= 2400 and minute < 60 and float(clock).is_integer()):
        raise ValueError(cell)
    return int(hour * 60 + minute)
