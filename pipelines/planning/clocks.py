"""Local times at a schedule's airports."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, from_epoch_minutes
from knockon.pipelines.planning.schedule import Schedule
from knockon.pipelines.reference import built_in

# The local minute at which one day's flying gives way to the next: a departure at 00:30 is late, not early.
DAY_TURNS = 3 * 60
Zones = Mapping[str, str]
Minutes = TypeVar("Minutes", int, pl.Series, pl.Expr)


def zones_of(schedule: Schedule, given: Zones | None = None) -> dict[str, str]:
    """The time zone of each airport that has a known one."""
    return {code: built_in()[code].zone for code in schedule.airports if code in built_in()} | dict(given or {})


def require_zones(airports: Iterable[str], zones: Zones, what: str) -> None:
    if unknown := sorted(set(airports) - zones.keys()):
        raise KnockonError(
            f"{what} needs the local time at {unknown[0]}, whose time zone is not known. Give it in the time_zone "
            "column of --airport-rules, such as America/Chicago."
        )


def local_minutes(airports: pl.Series, minutes: pl.Series, zones: Zones) -> pl.Series:
    """Minutes since 1970 by the local clock, or null where the zone is unknown."""
    rows = pl.DataFrame({"zone": airports.replace_strict(zones, default=None, return_dtype=pl.String), "at": minutes})
    instant = from_epoch_minutes(pl.col("at"))
    clocks = [
        pl.when(zone=zone).then(instant.dt.convert_time_zone(zone).dt.replace_time_zone(None).dt.epoch("s") // 60)
        for zone in set(rows["zone"].drop_nulls())
    ]
    return rows.with_columns(local=pl.coalesce(*clocks, pl.lit(None, pl.Int64)))["local"]


def local_departures(schedule: Schedule, zones: Zones) -> pl.Series:
    return local_minutes(schedule.flights["origin"], schedule.flights["departure"], zones)


def local_days(schedule: Schedule, zones: Zones) -> pl.Series:
    """The number of each flight's local date. Without a zone, days are counted from the first departure."""
    departure = schedule.flights["departure"]
    return local_departures(schedule, zones).fill_null(departure - int(schedule["departure"].min()) % DAY) // DAY


def since_the_turn(minutes: Minutes) -> Minutes:
    """A local time as the minutes since the day turned."""
    return (minutes - DAY_TURNS) % DAY


def clock_text(minutes: int) -> str:
    return f"{minutes % DAY // 60:02d}:{minutes % 60:02d}"
