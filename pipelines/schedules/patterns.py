"""From flights that repeat, over a period and on some weekdays, to dated flights with the ids that a lake gives.

A pattern is one row of a sheet or one leg record of an SSIM file, under the columns of `PATTERN`.
"""

from datetime import date, timedelta

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, Option, Period, counted
from knockon.pipelines.ingest import PART_SCHEMA, make_flights
from knockon.pipelines.reference import Directory
from knockon.pipelines.schedules.options import ReadOptions
from knockon.pipelines.schedules.times import offsets_at

PATTERN = pl.Schema(
    {
        "line": pl.Int64(),
        # The flight as the file names it, and as its operator does where the file says that too.
        **dict.fromkeys(["seller", "operator"], pl.String()),
        **dict.fromkeys(["seller_number", "operator_number"], pl.Int32()),
        **dict.fromkeys(["origin", "dest", "service_type", "aircraft_model", "tail_number"], pl.String()),
        # Why it is no flight of its own, or null.
        "left_out": pl.String(),
        # `weekdays` has a bit for each day, from Monday up.
        **dict.fromkeys(["first", "last"], pl.Date()),
        **dict.fromkeys(["weekdays", "every_weeks"], pl.Int64()),
        # Minutes after midnight as written, on a clock that is `offset` ahead of UTC, or the airport's if that is null.
        **dict.fromkeys(["departure_time", "arrival_time", "departure_offset", "arrival_offset"], pl.Int64()),
        # Whether the period and weekdays are local though the times are not. Null where the file leaves it open.
        "has_local_dates": pl.Boolean(),
        # How far SSIM says that each airport's clock is ahead of UTC.
        **dict.fromkeys(["departure_variation", "arrival_variation"], pl.Int64()),
        **dict.fromkeys(["block_minutes", "turn", "leg", "layover_days"], pl.Int64()),
        **dict.fromkeys(["variation", "onward_carrier"], pl.String()),
        "onward_number": pl.Int32(),
    }
)
MOST_FLIGHTS = 1_500_000
FIRST_DATE, LAST_DATE = date(1970, 1, 5), date(2100, 12, 25)
# An aircraft may stay this long between a flight and its onward one, since SSIM's layover is one digit of days.
_LONGEST_LAYOVER = timedelta(days=9)
# A period with no end runs for four weeks at least. The figure is a judgement.
_OPEN_PERIOD = timedelta(days=27)
_LONGEST_BLOCK_MINUTES = 20 * 60


def as_patterns(columns: pl.DataFrame) -> pl.DataFrame:
    """Add, as nulls, the columns of `PATTERN` that a layout lacks."""
    absent = {name: pl.lit(None) for name in PATTERN if name not in columns.columns}
    return columns.with_columns(**absent).cast(PATTERN).with_columns(pl.col("every_weeks").fill_null(1).clip(1))


def check_size(name: str, flights: int, period_option: str) -> None:
    if flights > MOST_FLIGHTS:
        raise KnockonError(
            f"{name} has {flights:,} flights or so, over the limit of {MOST_FLIGHTS:,}. Choose fewer with ",
            Option(period_option),
            ".",
        )


def refuse_rows(name: str, rows: pl.DataFrame, *problem: str | Option) -> None:
    """Raise for the earliest line among these rows, if there are any."""
    if rows.height:
        raise KnockonError(f"{name}, line {rows['line'].min()!s}: ", *problem)


def check_patterns(name: str, patterns: pl.DataFrame) -> None:
    faults = {
        "its period ends before it starts. Put the earlier date first.": pl.col("first") > pl.col("last"),
        "its period starts outside 1970 to 2100.": ~pl.col("first").is_between(FIRST_DATE, LAST_DATE),
        "it runs on no day of the week. Give its days, or remove the row.": pl.col("weekdays") == 0,
        "it lacks an airport or a time. Fill it in, or remove the row.": pl.any_horizontal(
            pl.col("origin", "dest", "departure_time").is_null(), pl.coalesce("arrival_time", "block_minutes").is_null()
        ),
    }
    for problem, is_faulty in faults.items():
        refuse_rows(name, patterns.filter(is_faulty), problem)


def with_closed_periods(name: str, patterns: pl.DataFrame, within: Period | None) -> tuple[pl.DataFrame, list[str]]:
    """End the periods that have no last day with the file's others, or well past the days that were asked for."""
    if not patterns["last"].has_nulls():
        return patterns, []
    latest_start, latest_end = patterns.select(pl.max("first").clip(FIRST_DATE, LAST_DATE), pl.max("last")).row(0)
    asked = min(within.last, LAST_DATE) if within else FIRST_DATE
    end = max(latest_end or FIRST_DATE, max(latest_start, asked) + _OPEN_PERIOD)
    note = f"{name}: periods with no end ({patterns['last'].null_count():,} of them) are taken to run until {end}."
    return patterns.with_columns(pl.col("last").fill_null(end)), [] if within else [note]


def on_each_date(name: str, patterns: pl.DataFrame, options: ReadOptions) -> pl.DataFrame:
    """Give a row for each `pattern_date`. Some days on either side of `within` are kept, for onward flights."""
    first, last, within = FIRST_DATE, LAST_DATE, options.within
    if within:
        first, last = within.first - _LONGEST_LAYOVER, min(within.last, LAST_DATE) + _LONGEST_LAYOVER
    patterns = patterns.with_columns(start=pl.col("first").clip(first), end=pl.col("last").clip(upper_bound=last))
    days = (pl.col("end") - pl.col("start")).dt.total_days().clip(-1) + 1
    # Refuse a huge timetable before it is laid out. The days around a period are not the user's, so allow for them.
    flights = patterns.select((days * pl.col("weekdays").bitwise_count_ones()).sum()).item() // 7
    check_size(name, flights // 2 if within else flights, options.within_option)
    day = pl.col("pattern_date")
    rows = patterns.filter(days > 0).with_columns(pattern_date=pl.date_ranges("start", "end")).explode("pattern_date")
    is_its_weekday = pl.col("weekdays") // 2 ** (day.dt.weekday().cast(pl.Int64) - 1) % 2 == 1
    is_its_week = (day - pl.col("first")).dt.total_days() // 7 % pl.col("every_weeks") == 0
    return rows.filter(is_its_weekday, is_its_week)


def dayless_notes(name: str, patterns: pl.DataFrame) -> list[str]:
    """Name the lines that give no flight, as when a sheet counts its weekdays from Sunday."""
    days = ((pl.col("last") - pl.col("first")).dt.total_days() + 1).clip(0, 7)
    in_period = (2**days - 1) * 2 ** (pl.col("first").dt.weekday().cast(pl.Int64) - 1)
    lines = patterns.filter((in_period | in_period // 2**7) & pl.col("weekdays") == 0)["line"]
    if lines.is_empty():
        return []
    return [
        f"{name}: no flight comes of {counted(len(lines), 'line')} (the first is line {lines[0]}), whose weekdays do "
        "not fall on their dates. Weekdays count from Monday as 1."
    ]


def in_local_time(rows: pl.DataFrame, directory: Directory) -> pl.DataFrame:
    """Add each dated row's local date and clocks. An airport's own zone beats the variation that SSIM states."""
    rows = rows.with_columns(flight_date="pattern_date", departure_clock="departure_time", arrival_clock="arrival_time")
    has_offset = pl.col("departure_offset").is_not_null()
    fixed = rows.filter(has_offset)
    if fixed.is_empty():
        return rows
    leaves = fixed["pattern_date"].cast(pl.Int64) * DAY + fixed["departure_time"] - fixed["departure_offset"]
    block = ((fixed["arrival_time"] - fixed["arrival_offset"] - leaves) % DAY).fill_null(fixed["block_minutes"])

    def local(end: str, event: str, minutes: pl.Series) -> pl.Series:
        offsets = offsets_at(fixed[end], minutes, directory).fill_null(fixed[f"{event}_variation"])
        return minutes + offsets.fill_null(fixed["departure_offset"])

    days_ahead = local("origin", "departure", leaves) // DAY - fixed["pattern_date"].cast(pl.Int64)
    leaves -= DAY * days_ahead * fixed["has_local_dates"].fill_null(False).cast(pl.Int64)
    departure = local("origin", "departure", leaves)
    fixed = fixed.with_columns(
        flight_date=(departure // DAY).cast(pl.Date),
        departure_clock=departure % DAY,
        arrival_clock=local("dest", "arrival", leaves + block) % DAY,
        # A sheet's arrival that is before its departure is a slip, and no flight of nearly a day.
        block_minutes=pl.when((block <= _LONGEST_BLOCK_MINUTES) | pl.col("arrival_variation").is_not_null()).then(
            block
        ),
    )
    return pl.concat([rows.filter(~has_offset), fixed])


def placed_in_utc(name: str, rows: pl.DataFrame, directory: Directory) -> pl.DataFrame:
    """Give the flights of dated rows in local time, as ingest would."""
    flight = pl.struct("flight_date", "carrier", "flight_number", "origin", "dest", "departure_clock")
    problem = "it repeats a flight of an earlier line on some day. Shorten one period."
    refuse_rows(name, rows.sort("line").filter(~flight.is_first_distinct()), problem)
    flights = make_flights(_as_ingested_rows(rows), directory)[0]
    refuse_rows(
        name,
        flights.filter(pl.col("scheduled_block_minutes").is_null(), ~pl.col("is_airport_unknown")),
        "its times give no flight of under 20 hours. Check its airports, and write each time by its own airport's "
        "clock. If the times are in UTC, give ",
        Option("clocks", "utc"),
        ".",
    )
    # Where an airport's zone is unknown, the clocks alone are the best guess.
    by_clocks = (pl.col("arrival_clock") - pl.col("departure_clock")).cast(pl.Int32) % DAY
    return flights.with_columns(pl.col("scheduled_block_minutes").fill_null(pl.when(by_clocks > 0).then(by_clocks)))


def _as_ingested_rows(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the columns of `PART_SCHEMA` that a timetable lacks, as nulls or false flags."""
    absent = {
        field: False if dtype == pl.Boolean else None
        for field, dtype in PART_SCHEMA.items()
        if field not in rows.columns
    }
    return rows.with_columns(**absent).cast(PART_SCHEMA)
