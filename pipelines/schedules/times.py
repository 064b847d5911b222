"""The spellings of times that every timetable and table of rules may use, and local time at an airport."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime

import polars as pl

from knockon.pipelines.common import DAY, from_epoch_minutes
from knockon.pipelines.formats import dates, values

# The name of each airport's time zone, by its code.
Zones = Mapping[str, str]
_NEXT_DAY_MARK = r"\s*\(?\+\s?[12]\)?$"
_EPOCH = date(1970, 1, 1)


def minute_of_day(cell: str) -> int | None:
    """Read a timetable's clock, such as `07:30`, `730` or `7:30 AM`, as minutes after midnight.

    A trailing +1, for an arrival on the next day, says nothing that the clocks do not.
    """
    clock = values.clock(re.sub(_NEXT_DAY_MARK, "", cell))
    if clock is None:
        return None
    hour, minute = divmod(clock, 100)
    if not (0 <= clock <= 2400 and minute < 60 and float(clock).is_integer()):
        raise ValueError(cell)
    return int(hour * 60 + minute)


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
