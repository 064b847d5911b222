"""A timetable's flights in minutes, and the traffic around them, including that which the timetable leaves out."""

import polars as pl

from knockon.configs.settings import Congestion
from knockon.pipelines.common import DAY, as_texts, epoch_minutes, from_epoch_minutes
from knockon.pipelines.reference import Directory
from knockon.pipelines.rotations import with_neighbours
from knockon.pipelines.schedules import offsets_at

# For a flight on a route with no block time at all. It is about the mean of US domestic flights.
_USUAL_BLOCK_MINUTES = 120
_LOCAL_HOUR = pl.col("flight_date").cast(pl.Int64) * DAY + pl.col("departure_hour") * 60
_TRAFFIC = ["carrier", "flight_number", "origin", "dest", "flight_date", "departure", "arrival", "is_duplicate"]


def with_minutes(flights: pl.DataFrame) -> pl.DataFrame:
    """Add `departure` and `arrival` in UTC minutes, and `block`. `is_time_guessed` marks the gaps filled."""
    block, stated = pl.col("scheduled_block_minutes"), epoch_minutes("scheduled_departure_utc")
    flights = flights.with_columns(
        is_time_guessed=stated.is_null() | block.is_null(),
        departure=stated.fill_null(_LOCAL_HOUR),
        block=block.fill_null(block.median().over("origin", "dest").cast(pl.Int32)).fill_null(_USUAL_BLOCK_MINUTES),
    ).with_columns(arrival=pl.col("departure") + pl.col("block"))
    return flights.with_columns(
        scheduled_departure_utc=from_epoch_minutes(pl.col("departure")),
        scheduled_arrival_utc=from_epoch_minutes(pl.col("arrival")),
    )


def with_local_minutes(flights: pl.DataFrame, directory: Directory) -> pl.DataFrame:
    """Add `local_departure` and `local_arrival` to flights `with_minutes`. They are by each airport's own clock."""
    at_origin, at_dest = (_minutes_past_utc_hour(flights, end, directory) for end in ("origin", "dest"))
    flights = flights.with_columns(local_departure=_LOCAL_HOUR + (pl.col("departure") + at_origin) % 60)
    but_for_hours = pl.col("local_departure") + pl.col("block") + at_dest - at_origin
    hours_ahead = (pl.col("arrival_hour") - but_for_hours // 60 + 12) % 24 - 12
    return flights.with_columns(local_arrival=but_for_hours + 60 * hours_ahead.fill_null(0))


def _minutes_past_utc_hour(flights: pl.DataFrame, end: str, directory: Directory) -> pl.Expr:
    """Return the minute that the airport's clock shows when UTC's shows 0, which is 30 in India."""
    airports = as_texts(flights.group_by(end).agg(pl.min("departure")))
    offsets = offsets_at(airports[end], airports["departure"], directory).fill_null(0)
    return pl.col(end).cast(pl.String).replace_strict(airports[end], offsets % 60, return_dtype=pl.Int64)


def _traffic_of(flights: pl.DataFrame) -> pl.DataFrame:
    """Return the flights by local clocks, which stay the same when daylight saving begins."""
    return as_texts(flights.with_columns(departure="local_departure", arrival="local_arrival").select(_TRAFFIC))


def last_week(flights: pl.DataFrame) -> pl.DataFrame:
    """Return the traffic of the latest of each weekday, which stands in for the flights that a timetable leaves out."""
    day = pl.col("flight_date")
    latest = flights.select(day.unique()).group_by(day.dt.weekday().alias("weekday")).agg(day.max())["flight_date"]
    return _traffic_of(flights.filter(day.is_in(latest.implode())))


def other_traffic(flights: pl.DataFrame, week: pl.DataFrame) -> pl.DataFrame:
    """Return the usual flights that the timetable leaves out, on each of its days.

    They are taken from `week` for each carrier that has under half its usual number of flights that day.
    """
    own, day = _traffic_of(flights), pl.col("flight_date")
    days = own.select(day.unique().alias("day")).with_columns(weekday=pl.col("day").dt.weekday())
    shift = (pl.col("day") - day).dt.total_minutes()
    usual = week.with_columns(weekday=day.dt.weekday())
    counts = usual.group_by("carrier", "weekday").len("usual").join(days, on="weekday")
    counts = counts.join(own.group_by("carrier", day=day).len("given"), on=["carrier", "day"], how="left")
    lacking = counts.filter(pl.col("given").fill_null(0) * 2 < pl.col("usual")).select("carrier", "weekday", "day")
    others = usual.join(lacking, on=["carrier", "weekday"])
    others = others.with_columns(pl.col("departure", "arrival") + shift, flight_date="day").select(_TRAFFIC)
    return others.join(own, on=["carrier", "flight_number", "origin", "flight_date"], how="anti")


def with_nearby(flights: pl.DataFrame, rules: Congestion, others: pl.DataFrame | None = None) -> pl.DataFrame:
    """Add `departures_nearby` and `arrivals_nearby`, which count the `others` too."""
    traffic = _traffic_of(flights) if others is None else pl.concat([_traffic_of(flights), others])
    counted = with_neighbours(traffic, rules.window_minutes).head(flights.height)
    return flights.with_columns(counted["departures_nearby"], counted["arrivals_nearby"])
