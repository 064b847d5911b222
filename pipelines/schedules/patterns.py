"""From flights that repeat, over a period and on some weekdays, to dated flights with the ids that a lake gives."""

from datetime import date, timedelta

import polars as pl

from knockon.pipelines.common import KnockonError, Period
from knockon.pipelines.ingest import PART_SCHEMA, make_flights
from knockon.pipelines.reference import airports

EVERY_DAY = 127
MOST_FLIGHTS = 1_500_000
_FIRST_DATE, _LAST_DATE = date(1970, 1, 5), date(2100, 12, 25)
# An aircraft may stay this long between a flight and its onward one.
_LAYOVER = timedelta(days=9)


def check_size(name: str, flights: int) -> None:
    if flights > MOST_FLIGHTS:
        raise KnockonError(
            f"{name} has {flights:,} flights or so, over the limit of {MOST_FLIGHTS:,}. Choose fewer with --months."
        )


def refuse_rows(name: str, rows: pl.DataFrame, problem: str) -> None:
    if rows.height:
        raise KnockonError(f"{name}, line {rows['line'].min()!s}: {problem}")


def check_patterns(name: str, patterns: pl.DataFrame) -> pl.DataFrame:
    """A pattern has a `line`, its `first` and `last` days, `weekdays` as bits, and its part of `PART_SCHEMA`."""
    faults = {
        "its period ends before it starts. Put the earlier date first.": pl.col("first") > pl.col("last"),
        "its period starts outside 1970 to 2100.": ~pl.col("first").is_between(_FIRST_DATE, _LAST_DATE),
        "it runs on no day of the week. Give its days, or remove the row.": pl.col("weekdays") == 0,
        "it lacks an airport or a time. Fill it in, or remove the row.": pl.any_horizontal(
            pl.col("origin", "dest", "departure_clock", "arrival_clock").is_null()
        ),
    }
    for problem, is_faulty in faults.items():
        refuse_rows(name, patterns.filter(is_faulty), problem)
    return patterns


def dated_flights(
    name: str, patterns: pl.DataFrame, directory: airports.Directory, within: Period | None
) -> pl.DataFrame:
    """A pattern may have `every_weeks`, and `days_later` where it leaves on another local day than its period's."""
    defaults = {"every_weeks": 1, "days_later": 0}
    patterns = patterns.with_columns(**{key: value for key, value in defaults.items() if key not in patterns.columns})
    first, last = (within.first - _LAYOVER, within.last + _LAYOVER) if within else (_FIRST_DATE, _LAST_DATE)
    patterns = patterns.with_columns(start=pl.col("first").clip(first), end=pl.col("last").clip(upper_bound=last))
    days = (pl.col("end") - pl.col("start")).dt.total_days().clip(-1) + 1
    check_size(
        name, patterns.select((days * pl.col("weekdays").bitwise_count_ones()).sum()).item() // 7 // (1 + bool(within))
    )
    day = pl.col("pattern_date")
    rows = patterns.filter(days > 0).with_columns(pattern_date=pl.date_ranges("start", "end")).explode("pattern_date")
    rows = rows.filter(
        pl.col("weekdays") // 2 ** (day.dt.weekday().cast(pl.Int64) - 1) % 2 == 1,
        (day - pl.col("first")).dt.total_days() // 7 % pl.col("every_weeks") == 0,
    ).with_columns(flight_date=day + pl.duration(days="days_later"))
    if rows.is_empty():
        return rows
    is_repeat = ~pl.struct(
        "flight_date", "carrier", "flight_number", "origin", "dest", "departure_clock"
    ).is_first_distinct()
    refuse_rows(name, rows.filter(is_repeat), "it repeats a flight of an earlier line on some day. Shorten one period.")
    typed = (
        (pl.col(field) if field in rows.columns else pl.lit(False if dtype == pl.Boolean else None))
        .cast(dtype)
        .alias(field)
        for field, dtype in PART_SCHEMA.items()
    )
    flights = make_flights(rows.with_columns(typed), directory)[0]
    is_impossible = pl.col("scheduled_block_minutes").is_null() & ~pl.col("is_airport_unknown")
    problem = "its times give no flight of under 20 hours. Write each in the local time of its own airport."
    refuse_rows(name, flights.filter(is_impossible), problem)
    # Where an airport's zone is unknown, the clocks alone are the best guess.
    by_clocks = (pl.col("arrival_clock") - pl.col("departure_clock")).cast(pl.Int32) % 1440
    return flights.with_columns(pl.col("scheduled_block_minutes").fill_null(pl.when(by_clocks > 0).then(by_clocks)))
