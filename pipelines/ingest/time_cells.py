"""Taking a column of times apart into its clocks, its days and its offsets from UTC, however they are written."""

from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl

from knockon.pipelines.formats import dates, values

# Tools put a bare time of day on their day zero.
_LAST_DAY_ZERO = date(1970, 1, 2)
_EPOCH = date(1970, 1, 1)
_MORE_THAN_HHMM = r"[:/ZLzl+]|\d{8}|\w[-.]\w+[-.]\d"
_DATE_AND_REST = r"^(.*?\d)(?:,? +|T)(\d\d?:\d\d.*)$"
# Seconds or milliseconds since 1970, from 1989 to 2033.
_UNIX_TIME = r"^([6-9]\d{8}|1\d{9})(?:\d{3})?$"
# A spreadsheet's days since 1900, from 1970 on. Only a fraction on some cell tells them from HHMMSS.
_SERIAL, _SERIAL_WITH_TIME = r"^([2-6]\d{4}(?:[.,]\d+)?)$", r"^\s*[2-6]\d{4}[.,]\d*[1-9]"
_SERIAL_OF_1970 = 25569
# A local zone's name or abbreviation says no more than that the clock is local.
_LOCAL_ZONE = r" ?\[\w+/[\w/]+\]$| (?:\w+/[\w/]+|[A-FH-TV-Z][A-Z]{1,3}T|LT|LOCAL|L)$"
# Each spelling that is rewritten, in order, as one that `values.stamp` reads.
_RESPELLINGS = {
    r"^((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(?:\d\d)?(Z|[+-]\d{4})?$": "$1 $2:$3$4",
    r"^(\d{4}-\d\d-\d\d|\d\d?[/.-]\w{1,3}[/.-]\d{2,4})$": "$1 00:00",
    r"^(.*[/.-]\w+[/.-]\d+ |\d\d[A-Z]{3}\d+ )(\d\d)(\d\d) ?(Z|L)?$": "${1}${2}:$3$4",
    r"^(\d\d?)(\d\d) ?(Z|L|[+-]\d)$": "$1:$2$3",
    r"(:\d\d)L$": "$1",
    # After a bare clock, +1 is the next day and no offset.
    r"^(\d\d?:\d\d(?: ?[AP]M|Z)?) ?\(?[+-]\d\)?$": "$1",
}


@dataclass(frozen=True)
class Times:
    """`clocks` are cells that `values.clock` reads. `days` count from 1970 and `offsets` are minutes, or null."""

    clocks: pl.Series
    days: pl.Series
    offsets: pl.Series


def split_times(cells: pl.Series, is_day_first: bool) -> Times | None:
    """Split a column, or give None if it has nothing but HHMM. Dates and clocks repeat, and so are parsed apart."""
    if cells.dtype.is_numeric() and not (cells > _SERIAL_OF_1970).any():
        return None
    written = values.as_text(cells).cast(pl.String)
    if written.str.contains(_SERIAL_WITH_TIME).any():
        written = _from_serials(written)
    if not written.str.contains(_MORE_THAN_HHMM).any():
        return None
    pieces = _respelled(written).str.extract_groups(_DATE_AND_REST).struct
    days = values.parse_column(pieces["1"], partial(_day_number, is_day_first=is_day_first), pl.Int64)[0]
    clocks = pl.select(pl.when(days.is_not_null()).then(pieces["2"]).otherwise(_respelled(written, days))).to_series()
    offsets = values.parse_column(clocks, _offset, pl.Int64)[0]
    return Times(clocks.alias(cells.name), days, offsets)


def _from_serials(cells: pl.Series) -> pl.Series:
    days = cells.str.strip_chars().str.extract(_SERIAL).str.replace(",", ".").cast(pl.Float64, strict=False)
    # A serial number is seldom exact, and may fall just short of its minute.
    seconds = ((days - _SERIAL_OF_1970) * 86_400).round().cast(pl.Int64)
    return (seconds * 1000).cast(pl.Datetime("ms")).dt.strftime("%F %H:%M").fill_null(cells)


def _respelled(cells: pl.Series, done: pl.Series | None = None) -> pl.Series:
    """Rewrite the rarer spellings, but for the rows that have a value in `done`."""
    text = cells if done is None else cells.set(done.is_not_null(), None)
    text = text.str.strip_chars().str.to_uppercase()
    seconds = text.str.extract(_UNIX_TIME).cast(pl.Int64, strict=False)
    if seconds.count():
        text = (seconds * 1000).cast(pl.Datetime("ms")).dt.strftime("%F %H:%MZ").fill_null(text)
    if text.str.contains(_LOCAL_ZONE).any():
        # Beside BST, GMT is London's local time too.
        text = text.str.replace(f"{_LOCAL_ZONE}| GMT$", "")
    for spelling, plain in _RESPELLINGS.items():
        text = text.str.replace(spelling, plain)
    return text


def _day_number(cell: str, is_day_first: bool) -> int | None:
    day = dates.parse_date(cell, is_day_first)
    return (day - _EPOCH).days if day and day > _LAST_DAY_ZERO else None


def _offset(cell: str) -> int | None:
    stamp = values.stamp(cell)
    return stamp.offset if stamp else None
