"""A batch of a weather file's rows, and the units and spellings that its layouts share."""

from dataclasses import dataclass, field
from functools import partial

import polars as pl

from knockon.pipelines.formats import Sheet, values

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4}
METRES_A_SECOND = {"mps": 1.0, "kt": 0.514444, "mph": 0.44704, "kmh": 1 / 3.6}
KILOMETRES = {"km": 1.0, "m": 0.001, "mi": 1.609344}
METRES = {"m": 1.0, "ft": 0.3048}
DATE_PARTS = ["year", "month", "day"]
_MISSING = {"M", "-9999", "-9999.0", "9999", "9999.0", "9999.9", "999.9"}
_TRACES = ["T", "TRACE"]
_ISO_TIME = r"^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d)"
_CLOCK = r"[ T](\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)? ?(?:([AP])\.?M\.?)?"
_OFFSET = r":\d\d(?:\.\d+)? ?(?:(Z|UTC|GMT)|([+-])(\d\d):?(\d\d)?)$"


@dataclass(frozen=True)
class Readings:
    """The measures in each of a sheet's rows. Days have `date`; hours have `time`, a clock, and `is_utc`."""

    sheet: Sheet
    rows: pl.DataFrame
    note: str | None = None


@dataclass
class FileFacts:
    """What a batch's rows may not tell: the zone that the files state, and the units that each file began in."""

    zone: str | None = None
    units: dict[int, str] = field(default_factory=dict)


def celsius(fahrenheit: pl.Series) -> pl.Series:
    return (fahrenheit - 32) / 1.8


def measure(sheet: Sheet, column: str) -> pl.Series:
    """Numbers, with the marks for a missing reading as null and a trace as 0."""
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


def clock_times(sheet: Sheet, column: str) -> pl.DataFrame:
    """`time` and `is_utc`. A time that states its offset is moved to UTC; any other is left as the clock read."""
    text = sheet.cells[column].str.strip_chars()
    if text.str.len_bytes().max() == len("2008-01-01 00:00"):
        plain = text.str.to_datetime("%Y-%m-%d %H:%M", time_unit="ms", strict=False)
        if not plain.has_nulls() and text.str.contains(_ISO_TIME).all():
            return pl.DataFrame({"time": plain, "is_utc": False})
    text = sheet.codes(column)
    clock, offset = text.str.extract_groups(_CLOCK).struct, text.str.extract_groups(_OFFSET).struct
    parts = pl.DataFrame(
        {
            "day": sheet.dates(column),
            # Spreadsheets and R write midnight as the date alone.
            "hour": clock["1"].cast(pl.Int64).fill_null(0),
            "minute": clock["2"].cast(pl.Int64).fill_null(0),
            "half": clock["3"],
            "sign": offset["2"],
            "ahead": offset["3"].cast(pl.Int64) * 60 + offset["4"].cast(pl.Int64).fill_null(0),
            "is_utc": offset["1"].is_not_null() | offset["2"].is_not_null(),
        }
    )
    sheet.refuse(parts["day"].is_null(), f"{column} is blank.")
    sheet.refuse((parts["hour"] > 24) | (parts["minute"] > 59), f"{column} is no time of day.")
    hour = pl.coalesce(pl.col("hour") % 12 + 12 * (pl.col("half") == "P"), "hour")
    ahead = pl.when(pl.col("sign") == "-").then(-pl.col("ahead")).otherwise("ahead").fill_null(0)
    since_midnight = pl.duration(minutes=hour * 60 + pl.col("minute") - ahead, time_unit="ms")
    return parts.select("is_utc", time=pl.col("day").cast(pl.Datetime("ms")) + since_midnight)


def dates_from_parts(sheet: Sheet) -> pl.Series:
    parts = pl.DataFrame([sheet.numbers(part, whole=True).cast(pl.Int64, strict=False) for part in DATE_PARTS])
    text = parts.select(pl.concat_str(DATE_PARTS, separator="-")).to_series()
    days = text.str.to_date("%Y-%m-%d", strict=False)
    sheet.refuse(days.is_null(), "the year, month and day are no date.")
    return days
