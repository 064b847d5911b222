"""A timetable for days ahead, made by rolling a lake's usual week forward."""

import polars as pl

from knockon.pipelines.common import (
    KnockonError,
    Option,
    Period,
    as_texts,
    epoch_minutes,
    from_epoch_minutes,
    month_ranges,
)
from knockon.pipelines.lake import LakeView, table_file
from knockon.pipelines.schedules import SCHEDULED, Timetable, check_size, directory_of, local_minutes

_DAY = pl.col("flight_date")
_GROUP = ["carrier", "weekday"]
_SAME_FLIGHT = [*_GROUP, "flight_number", "origin", "dest", "departure_hour"]
# A judgement, which also bounds memory: a longer period's usual week is that of its last two months.
_MOST_MONTHS = 2
# A lake's id begins with its flight's date, as in 20080402-B6-806-JFK-0700.
_ID_DATE, _ID_DATE_LENGTH = "%Y%m%d", 8


def usual_timetable(view: LakeView, like: Period, days: Period) -> Timetable:
    """Give each of `days` the flights that each carrier scheduled on its most typical such weekday of `like`.

    A real day is copied whole, cancelled flights included, so that its flights still fit into rotations.
    """
    scheduled = _read_scheduled(view, like)
    week = scheduled.join(_typical_days(scheduled), on=["carrier", "flight_date"], how="semi")
    ahead = pl.DataFrame({"day": pl.date_range(days.first, days.last, eager=True)})
    ahead = ahead.with_columns(weekday=pl.col("day").dt.weekday())
    if lacking := ahead.join(week, on="weekday", how="anti")["day"].to_list():
        problem = f"The lake has no {lacking[0]:%A} in {like} to copy. Give "
        raise KnockonError(problem, Option("like"), " a week or more of its days.")
    name = f"the usual week of {like}"
    flights_a_day = week.group_by("weekday").len().join(ahead, on="weekday")["len"]
    check_size(f"Over {days}, {name}", int(flights_a_day.sum()), "months")

    flights = week.join(ahead, on="weekday")
    flights = flights.with_columns(
        flight_id=pl.col("day").dt.strftime(_ID_DATE) + pl.col("flight_id").str.slice(_ID_DATE_LENGTH),
        flight_date="day",
        scheduled_departure_utc=_at_same_clock(flights, view),
    )
    note = (
        f"The timetable is {name}: each carrier's most typical Monday, Tuesday and so on, as they were scheduled. "
        "It knows of no later change, and of no holiday's schedule."
    )
    return Timetable(name, flights.select(SCHEDULED).sort("flight_date", "flight_id"), [note])


def _read_scheduled(view: LakeView, like: Period) -> pl.DataFrame:
    held = view.manifest.stage("flights")
    months = [month for month in like.months() if month in held][-_MOST_MONTHS:]
    if not months:
        problem = f"The lake has no flights in {like}. Give "
        raise KnockonError(problem, Option("like"), f" some of its months: {month_ranges(held) or 'it has none yet'}.")
    scans = (view.lake.scan(table_file("flights", month)).select(SCHEDULED) for month in months)
    flights = pl.concat(scans).filter(_DAY.is_between(like.first, like.last), ~pl.col("is_duplicate")).collect()
    return as_texts(flights).with_columns(weekday=_DAY.dt.weekday())


def _typical_days(flights: pl.DataFrame) -> pl.DataFrame:
    """Choose, for each carrier and weekday, the day that differs from the others by the fewest flights.

    Of equally good days, the latest is chosen. A carrier that mostly did not fly on a weekday gets none, unless it flew
    on the last.
    """
    days, times_scheduled = _DAY.n_unique().over("weekday"), _DAY.n_unique().over(_SAME_FLIGHT)
    # Having a flight agrees with the days that have it, and disagrees with the rest.
    scored = flights.with_columns(agreement=2 * times_scheduled.cast(pl.Int64) - days, last=_DAY.max().over("weekday"))
    by_day = scored.group_by(*_GROUP, "flight_date", "last").agg(pl.sum("agreement"))
    is_flying = (2 * pl.len().over(_GROUP) > days) | (_DAY.max().over(_GROUP) == pl.col("last"))
    return by_day.filter(is_flying).sort("agreement", "flight_date").unique(_GROUP, keep="last")


def _at_same_clock(flights: pl.DataFrame, view: LakeView) -> pl.Series:
    """Move each departure from its `flight_date` to its `day`, keeping its local time across a change of the clocks."""
    directory, origin = directory_of(view), flights["origin"]
    zones = {code: zone for code in origin.unique() if (zone := directory.zone(code))}
    departure = epoch_minutes("scheduled_departure_utc")
    before, after = flights.select(before=departure, after=departure + (pl.col("day") - _DAY).dt.total_minutes())
    old_offset, new_offset = (local_minutes(origin, minutes, zones) - minutes for minutes in (before, after))
    return pl.select(from_epoch_minutes(pl.lit(after + (old_offset - new_offset).fill_null(0)))).to_series()
