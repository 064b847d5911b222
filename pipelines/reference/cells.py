"""Checks that the side tables' readers share."""

import polars as pl

from knockon.pipelines.common import map_distinct
from knockon.pipelines.formats import Sheet, values


def airport_codes(sheet: Sheet, field: str) -> pl.Series:
    return map_distinct(sheet.verbatim(field), values.airport, pl.String)


def within(sheet: Sheet, field: str, low: float, high: float, *, whole: bool = False) -> pl.Series:
    """A column of numbers, which may be blank but not out of range."""
    numbers = sheet.numbers(field, whole=whole)
    if (outside := ~numbers.is_between(low, high)).any():
        sheet.refuse(outside, f"{field} is {numbers.filter(outside)[0]:g}, which is not between {low:,} and {high:,}.")
    return numbers


def filled(sheet: Sheet, column: pl.Series) -> pl.Series:
    sheet.refuse(column.is_null(), f"{column.name} is blank.")
    return column
