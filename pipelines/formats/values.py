"""Parsers for one cell of any table: numbers, clocks, flags and codes, as people and their tools spell them.

A parser gives None for a blank cell, and raises ValueError for one that it cannot read.
"""

import math
import re
import string
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import polars as pl

from knockon.pipelines.common import DAY, codes_in, distinct, take

_BLANKS = {"", "NA", "N/A", "#N/A", "\\N", "NULL", "NAN", "NAT", "NONE", "<NA>", "-", "–", "—", "."}
_TRUTHS = dict.fromkeys(["TRUE", "T", "YES", "Y", "WAHR", "VRAI"], 1) | dict.fromkeys(
    ["FALSE", "F", "NO", "N", "FALSCH", "FAUX"], 0
)
_PADDING = string.whitespace + "\x00\u00a0\u202f\u200b\ufeff"
# Only ASCII changes case: in the tails of 2001-02, an accented letter and its capital are different aircraft.
_ASCII_UPPER = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)
_FULL_WIDTH_TO_ASCII = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_DATE = r"[\d/.-]{6,10}|[\w ,.-]{0,20}?(?:\d{4}|-\d\d)"
_CLOCK = re.compile(rf"(?:({_DATE}),?[ T])?(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?\s*(?:([AP])\.?M\.?)?\s*(.*)")
_ZONE = re.compile(r"(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?")
_MINUTES = re.compile(r"(.*\d) ?MIN(?:UTE)?S?")
# As pandas, databases and spreadsheets write a length of time; then as ISO 8601 does.
_DURATION = re.compile(r"(?:(-?\d+) DAYS?,? ?|(1899-12-3[01]|1900-01-0\d) )?([+-]?)(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?")
_ISO_DURATION = re.compile(r"(-?)P(?:(-?\d+)D)?T(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?[\d.]+)S)?")
# A letter after the number marks a flight that was delayed into another day, or flown twice.
_FLIGHT_NUMBER = r"(?:[A-Z]{2,3}|[A-Z]\d|\d[A-DF-Z]|[69]E|\dE(?=[ -]?[1-9]\d))[ -]?(\d{1,4})[A-Z]{0,2}|(\d{1,4})[A-Z]"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+)?")


@lru_cache(maxsize=2**14)
def clean(cell: str) -> str | None:
    """A cell in capitals, without padding or the marks that spreadsheets use to keep it text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_FULL_WIDTH_TO_ASCII)
    cell = cell.strip(_PADDING)
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[1:]
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        cell = cell[1:-1]
    cell = cell.removeprefix("'").strip(_PADDING).translate(_ASCII_UPPER)
    return None if cell in _BLANKS else cell


def code(cell: str) -> str | None:
    """A code or an id, which a round trip through floating point may have turned into `10397.0`."""
    text = clean(cell)
    return re.sub(r"(?<=\d)[.,]0+$|(?<=\w)\.$", "", text) if text and ("." in text or "," in text) else text


def airport(cell: str) -> str | None:
    """NAN is Nadi. A blank that has been through floating point is `nan` or `NaN`."""
    return "NAN" if cell.strip(_PADDING) == "NAN" else code(cell)


def number(cell: str, decimal_comma: bool = False) -> float | None:
    """Parse a number with any thousands mark, and a minus in front, behind or as brackets."""
    text = clean(cell)
    if text is None:
        return None
    if with_unit := _MINUTES.fullmatch(text):
        text = with_unit[1]
    text = re.sub(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3})", "", text.replace("−", "-").replace("–", "-"))
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if "," in text and "." in text:
        # With both marks, the earlier one separates the thousands.
        text = text.replace(min(",.", key=text.rindex), "")
    elif re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+" if decimal_comma else r"[+-]?[1-9]\d{0,2}(,\d{3})+", text):
        text = re.sub("[.,]", "", text)
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(cell)
    return float(text)


def whole(cell: str, decimal_comma: bool = False) -> float | None:
    """A number from a column of whole numbers, where 1.037 can only be a thousand and thirty-seven."""
    value = number(cell, decimal_comma)
    return number(cell, not decimal_comma) if value is not None and not value.is_integer() else value


def flight_number(cell: str, decimal_comma: bool = False) -> float | None:
    """Parse a flight number, alone or after its carrier's code. `1E3` is a number, but `9E3` is Endeavor's flight 3."""
    labelled = re.fullmatch(_FLIGHT_NUMBER, clean(cell) or "")
    return float(labelled[1] or labelled[2]) if labelled else whole(cell, decimal_comma)


def minutes(cell: str, decimal_comma: bool = False) -> float | None:
    """A number of minutes, or a length of time such as `1:35` or `0 days 01:35:00`."""
    span = _duration_minutes(clean(cell) or "")
    return number(cell, decimal_comma) if span is None else span


def _duration_minutes(text: str) -> float | None:
    if match := _MINUTES.fullmatch(text):
        return number(match[1])
    if match := _DURATION.fullmatch(text):
        # A spreadsheet keeps a length of time as a moment after its day zero.
        days = int(match[1] or (match[2][-1] if (match[2] or "").startswith("1900") else 0))
        length = int(match[4]) * 60 + int(match[5]) + float(match[6] or 0) / 60
        return days * DAY + (-length if match[3] == "-" else length)
    if match := _ISO_DURATION.fullmatch(text):
        length = sum(
            float(part or 0) * unit for part, unit in zip(match.groups()[1:], (DAY, 60, 1, 1 / 60), strict=True)
        )
        return -length if match[1] else length
    return None


class Stamp(NamedTuple):
    """A clock as HHMM, with any date before it as written, and any offset from UTC after it in minutes."""

    date: str | None
    clock: int
    offset: int | None


def stamp(cell: str) -> Stamp | None:
    """None for a cell that is not written with a colon."""
    match = _CLOCK.fullmatch(clean(cell) or "")
    zone = match and _ZONE.fullmatch(match[5])
    if not match or not zone:
        return None
    hour = int(match[2])
    if match[4]:
        if hour > 12:
            raise ValueError(cell)
        hour = hour % 12 + 12 * (match[4] == "P")
    offset = (int(zone[2] or 0) * 60 + int(zone[3] or 0)) * (-1 if zone[1] == "-" else 1)
    return Stamp(match[1], hour * 100 + int(match[3]), offset if match[5] else None)


def clock(cell: str, decimal_comma: bool = False) -> float | None:
    """A time of day as the number HHMM. A length of time counts from midnight."""
    text = clean(cell) or ""
    if text.startswith("1900-01-01 00:00"):  # a spreadsheet's 24:00
        return 2400
    if written := stamp(cell):
        return written.clock
    span = _duration_minutes(text)
    if span is None:
        return whole(cell, decimal_comma)
    hours, rest = divmod(int(span if span == DAY else span % DAY), 60)
    return hours * 100 + rest


def truth(cell: str, decimal_comma: bool = False) -> float | None:
    """Parse a yes or no as 1 or 0. A number is returned as it is."""
    text = clean(cell)
    return _TRUTHS[text] if text in _TRUTHS else number(cell, decimal_comma)


def parse_column(column: pl.Series, parser: Callable[[str], Any], dtype: Any) -> tuple[pl.Series, pl.Series | None]:
    """Parse each distinct text once. Gives the values, and which cells could not be read (None if all could)."""
    labels = distinct(column)
    values, unreadable = [], []
    for label in labels:
        try:
            values.append(parser(label))
        except ValueError:
            values.append(None)
            unreadable.append(label)
    if values == labels:
        return column.cast(dtype), None
    parsed = take(pl.Series(column.name, values, dtype=dtype, strict=False), codes_in(column, labels))
    return parsed, pl.Series(codes_in(column, unreadable) >= 0) if unreadable else None


def as_text(column: pl.Series) -> pl.Series:
    """A column that may have been read as numbers, as the text that a CSV would hold."""
    return column.cast(pl.String).str.strip_suffix(".0") if column.dtype.is_numeric() else column
