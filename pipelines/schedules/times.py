"""The spellings of times that every timetable and table of rules may use, and local time at an airport."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import NamedTuple

import polars as pl

from knockon.pipelines.common import DAY, distinct, from_epoch_minutes
from knockon.pipelines.formats import dates, values
from knockon.pipelines.reference import Directory

# The name of each airport's time zone, by its code.
Zones = Mapping[str, str]
# The +1 of an arrival on the next day. After UTC or GMT, it is an offset.
DAY_MARK = re.compile(r"(?<!UTC)(?<!GMT)(?<!UTC )(?<!GMT )(?<!\d{4}-\d\d)([+-] ?[12])(?=\)?[\s\"']*$)", re.IGNORECASE)
_CLOCK_MARK = re.compile(r"(?<=[\dM]) ?\(?(?:(Z|UTC|GMT|ZULU)|L|LT|LOCAL)\)?$")
_EPOCH = date(1970, 1, 1)


class Clock(NamedTuple):
    """Minutes after midnight, with any date written before them. `offset` is minutes ahead of UTC, if it is stated."""

    minutes: int
    offset: int | None
    date: str | None


def read_clock(cell: str) -> Clock | None:
    """Read a timetable's clock, such as `07:30`, `730`, `7h30`, `7:30 AM`, `730P` or `1130Z`.

    A trailing +1, for an arrival on the next day, says nothing that the clocks do not.
    """
    text = values.clean(cell)
    if text is None:
        return None
    if day_mark := DAY_MARK.search(text):
        text = text[: day_mark.start()].rstrip(" (")
    offset = None
    if mark := _CLOCK_MARK.search(text):
        text, offset = text[: mark.start()], 0 if mark[1] else None
    text = re.sub(r"^(\d\d?)(?:H|(?=\d\d ?[AP]))(\d\d)", r"\1:\2", text)
    text = re.sub(r"(?<=\d) ?([AP])$", r" \1M", text)
    clock, stamp = values.clock(text), values.stamp(text)
    if clock is None or not (0 <= clock <= 2400 and clock % 100 < 60 and float(clock).is_integer()):
        raise ValueError(cell)
    if stamp and stamp.offset is not None:
        offset = stamp.offset
    # A spreadsheet keeps a time of day as a moment of its day zero.
    day = stamp.date if stamp and stamp.date and not stamp.date.startswith(("1899", "1900", "1904")) else None
    return Clock(int(clock // 100 * 60 + clock % 100), offset, day)


def minute_of_day(cell: str) -> int | None:
    clock = read_clock(cell)
    return None if clock is None else clock.minutes


def parse_clock(text: str) -> int:
    """Read the local time of a rule, such as a curfew, as minutes after midnight.

    It must show both hour and minutes: a timetable's 6 is 00:06, but whoever types that as a limit means 06:00.
    """
    with_colon = re.sub(r"^(\d\d?)(\d\d)(?![\d/.-])", r"\1:\2", text.strip())
    stamp = values.stamp(with_colon)
    if stamp is None or stamp.offset is not None or (minutes := minute_of_day(with_colon)) is None:
        raise ValueError(text)
    return minutes % DAY


def utc_seconds(cell: str, day_first: bool = False) -> float:
    """Read a date with its time as seconds since 1970. It is in UTC unless it gives an offset.

    It reads ISO 8601, and what a spreadsheet makes of that, such as `4/2/2008 1:05 PM`.
    """
    text = values.clean(cell) or ""
    is_more_than_a_date = len(text) > len("2008-04-02")
    try:
        moment = datetime.fromisoformat(text) if is_more_than_a_date else None
    except ValueError:
        moment = None
    if moment:
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    stamp = values.stamp(text)
    day = dates.parse_date(stamp.date, day_first) if stamp and stamp.date else None
    if stamp is None or day is None or (clock := minute_of_day(str(stamp.clock))) is None:
        raise ValueError(cell)
    written = re.search(r"\d:\d\d:(\d\d(?:\.\d+)?)", text)
    if (seconds := float(written[1]) if written else 0) >= 60:
        raise ValueError(cell)
    return 60 * ((day - _EPOCH).days * DAY + clock - (stamp.offset or 0)) + seconds


def local_minutes(airports: pl.Series, minutes: pl.Series, zones: Zones) -> pl.Series:
    """Turn UTC minutes into minutes since 1970 by each airport's clock, or null where its zone is unknown."""
    rows = pl.DataFrame({"zone": airports.replace_strict(zones, default=None, return_dtype=pl.String), "at": minutes})
    instant = from_epoch_minutes(pl.col("at"))
    clocks = [
        pl.when(zone=zone).then(instant.dt.convert_time_zone(zone).dt.replace_time_zone(None).dt.epoch("s") // 60)
        for zone in set(rows["zone"].drop_nulls())
    ]
    return rows.with_columns(local=pl.coalesce(*clocks, pl.lit(None, pl.Int64)))["local"]


def offsets_at(airports: pl.Series, minutes: pl.Series, directory: Directory) -> pl.Series:
    """Give the minutes by which each airport's clock is then ahead of UTC, or null where its zone is unknown."""
    codes = directory.usual_codes(airports).cast(pl.String)
    zones = {code: zone for code in distinct(codes) if (zone := directory.zone(code))}
    return local_minutes(codes, minutes, zones) - minutes
