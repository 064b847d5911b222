"""Local times at a schedule's airports."""

from collections.abc import Iterable
from typing import TypeVar

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, Option
from knockon.pipelines.reference import built_in
from knockon.pipelines.schedules import Schedule, Zones, local_minutes

# The local minute at which one day's flying gives way to the next: a departure at 00:30 is late, not early.
DAY_START = 3 * 60
Minutes = TypeVar("Minutes", int, pl.Series, pl.Expr)


def zones_of(schedule: Schedule, given: Zones | None = None) -> dict[str, str]:
    """Give the time zone of each airport that has a known one."""
    return {code: built_in()[code].zone for code in schedule.airports if code in built_in()} | dict(given or {})


def require_zones(airports: Iterable[str], zones: Zones, what: str | Option) -> None:
    """Refuse airports of unknown zone. `what` opens the sentence, and is the thing that needs local times."""
    if unknown := sorted(set(airports) - zones.keys()):
        raise KnockonError(
            what,
            f" needs the local time at {unknown[0]}, whose time zone is not known. Give it in the time_zone column of ",
            Option("airport_rules"),
            ", such as America/Chicago.",
        )


def local_departures(schedule: Schedule, zones: Zones) -> pl.Series:
    return local_minutes(schedule.flights["origin"], schedule.flights["departure"], zones)


def local_days(schedule: Schedule, zones: Zones) -> pl.Series:
    """Number each flight's local date. Without a zone, days are counted from the first departure."""
    departure = schedule.flights["departure"]
    return local_departures(schedule, zones).fill_null(departure - int(schedule["departure"].min()) % DAY) // DAY


def since_day_start(minutes: Minutes) -> Minutes:
    """Turn a local time into the minutes since the operating day began."""
    return (minutes - DAY_START) % DAY


def clock_text(minutes: int) -> str:
    return f"{minutes % DAY // 60:02d}:{minutes % 60:02d}"
