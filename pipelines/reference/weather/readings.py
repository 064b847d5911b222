"""A batch of a weather file's rows, and the units and spellings that its layouts share."""

from dataclasses import dataclass, field
from functools import partial

import polars as pl

from knockon.pipelines.formats import Sheet, values

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4}
METRES_A_SECOND = {"mps": 1.0, "kt": 0.514444, "mph": 0.44704, "kmh": 1 / 3.6}
KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344}
METRES = {"m": 1.0, "ft": 0.3048}
_MISSING = {"M", "-9999", "-9999.0", "9999", "9999.0", "9999.9", "999.9"}
_TRACES = ["T", "TRACE"]


@dataclass(frozen=True)
class Readings:
    """The measures in each of a sheet's rows. Days have `date`; hours have `time`, a clock, and `is_utc`."""

    sheet: Sheet
    rows: pl.DataFrame
    note: str | None = None


@dataclass
class FileContext:
    """What a batch's rows may not tell: the zone that the files state, and the units that each file began in."""

    zone: str | None = None
    units: dict[int, str] = field(default_factory=dict)


def celsius(fahrenheit: pl.Series) -> pl.Series:
    return (fahrenheit - 32) / 1.8


def measure(sheet: Sheet, column: str) -> pl.Series:
    """Parse a column of measurements, with the marks for a missing one as null and a trace as 0."""
    if not sheet.has(column):
        return sheet.numbers(column)
    parser = partial(_reading, decimal_comma=sheet.has_decimal_comma)
    numbers, unreadable = values.parse_column(sheet.cells[column], parser, pl.Float64)
    if unreadable is not None:
        cell = sheet.cells[column].filter(unreadable)[0]
        sheet.refuse(unreadable, f"{column} is '{cell}', which is not a number. Correct it, or leave it blank.")
    return numbers


def _reading(cell: str, decimal_comma: bool) -> float | None:
    text = values.clean(cell)
    if text is None or text in _MISSING:
        return None
    return 0.0 if text in _TRACES else values.number(cell, decimal_comma)


def is_trace(sheet: Sheet, column: str) -> pl.Series:
    return sheet.codes(column).is_in(_TRACES).fill_null(False)
