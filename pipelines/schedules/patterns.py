"""From flights that repeat, over a period and on some weekdays, to dated flights with the ids that a lake gives.

A pattern is one row of a sheet or one leg record of an SSIM file. It has a `line`, its `first` and `last` days,
`weekdays` as bits from Monday up, and its part of `PART_SCHEMA`. It may have `every_weeks`, and `days_later` where it
leaves on another local day than its period's. Any other column is carried over to its flights.
"""

from datetime import date, timedelta

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, Option, Period
from knockon.pipelines.ingest import PART_SCHEMA, make_flights
from knockon.pipelines.reference import Directory

MOST_FLIGHTS = 1_500_000
FIRST_DATE, LAST_DATE = date(1970, 1, 5), date(2100, 12, 25)
# An aircraft may stay this long between a flight and its onward one, since SSIM's layover is one digit of days.
_LONGEST_LAYOVER = timedelta(days=9)


def check_size(name: str, flights: int, period_option: str) -> None:
    if flights > MOST_FLIGHTS:
        raise KnockonError(
            f"{name} has {flights:,} flights or so, over the limit of {MOST_FLIGHTS:,}. Choose fewer with ",
            Option(period_option),
            ".",
        )


def refuse_rows(name: str, rows: pl.DataFrame, problem: str) -> None:
    """Raise for the earliest line among these rows, if there are any."""
    if rows.height:
        raise KnockonError(f"{name}, line {rows['line'].min()!s}: {problem}")


def check_patterns(name: str, patterns: pl.DataFrame) -> pl.DataFrame:
    faults = {
        "its period ends before it starts. Put the earlier date first.": pl.col("first") > pl.col("last"),
        "its period starts outside 1970 to 2100.": ~pl.col("first").is_between(FIRST_DATE, LAST_DATE),
        "it runs on no day of the week. Give its days, or remove the row.": pl.col("weekdays") == 0,
        "it lacks an airport or a time. Fill it in, or remove the row.": pl.any_horizontal(
            pl.col("origin", "dest", "departure_clock", "arrival_clock").is_null()
        ),
    }
    for problem, is_faulty in faults.items():
        refuse_rows(name, patterns.filter(is_faulty), problem)
    return patterns


def dated_flights(
    name: str, patterns: pl.DataFrame, directory: Directory, within: Period | None, period_option: str
) -> pl.DataFrame:
    """Give the patterns' flights, placed in UTC. Some days on either side of `within` are kept, for onward flights."""
    rows = _on_each_date(name, patterns, within, period_option)
    if rows.is_empty():
        return rows
    flight = pl.struct("flight_date", "carrier", "flight_number", "origin", "dest", "departure_clock")
    problem = "it repeats a flight of an earlier line on some day. Shorten one period."
    refuse_rows(name, rows.filter(~flight.is_first_distinct()), problem)
    flights = make_flights(_as_ingested_rows(rows), directory)[0]
    is_impossible = pl.col("scheduled_block_minutes").is_null() & ~pl.col("is_airport_unknown")
    problem = "its times give no flight of under 20 hours. Write each in the local time of its own airport."
    refuse_rows(name, flights.filter(is_impossible), problem)
    # Where an airport's zone is unknown, the clocks alone are the best guess.
    by_clocks = (pl.col("arrival_clock") - pl.col("departure_clock")).cast(pl.Int32) % DAY
    return flights.with_columns(pl.col("scheduled_block_minutes").fill_null(pl.when(by_clocks > 0).then(by_clocks)))


def _on_each_date(name: str, patterns: pl.DataFrame, within: Period | None, period_option: str) -> pl.DataFrame:
    defaults = {"every_weeks": 1, "days_later": 0}
    patterns = patterns.with_columns(**{key: value for key, value in defaults.items() if key not in patterns.columns})
    first, last = FIRST_DATE, LAST_DATE
    if within:
        first, last = within.first - _LONGEST_LAYOVER, within.last + _LONGEST_LAYOVER
    patterns = patterns.with_columns(start=pl.col("first").clip(first), end=pl.col("last").clip(upper_bound=last))
    days = (pl.col("end") - pl.col("start")).dt.total_days().clip(-1) + 1
    # Refuse a huge timetable before it is laid out. The days around a period are not the user's, so allow for them.
    flights = patterns.select((days * pl.col("weekdays").bitwise_count_ones()).sum()).item() // 7
    check_size(name, flights // 2 if within else flights, period_option)
    day = pl.col("pattern_date")
    rows = patterns.filter(days > 0).with_columns(pattern_date=pl.date_ranges("start", "end")).explode("pattern_date")
    is_its_weekday = pl.col("weekdays") // 2 ** (day.dt.weekday().cast(pl.Int64) - 1) % 2 == 1
    is_its_week = (day - pl.col("first")).dt.total_days() // 7 % pl.col("every_weeks") == 0
    return rows.filter(is_its_weekday, is_its_week).with_columns(flight_date=day + pl.duration(days="days_later"))


def _as_ingested_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the columns of `PART_SCHEMA` that a timetable lacks, as nulls or false flags."""
    absent = {
        field: False if dtype == pl.Boolean else None
        for field, dtype in PART_SCHEMA.items()
        if field not in rows.columns
    }
    return rows.with_columns(**absent).cast(PART_SCHEMA)
