"""From a batch of source cells to typed rows, and the rejects that could not be read."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from knockon.pipelines.common import with_schema
from knockon.pipelines.formats import Batch, dates, values
from knockon.pipelines.ingest.layouts import ALIASES, CAUSES
from knockon.pipelines.reference import clean_tail

DAY = 1440
FIRST_DATE, LAST_DATE = date(1970, 1, 1), date(2100, 12, 31)
# A week: the longest real delay is under three days.
_MINUTES = (-7 * DAY, 7 * DAY)

# The rows that a lake keeps for each source. Clocks are minutes after local midnight.
PART_SCHEMA = pl.Schema(
    {
        "flight_date": pl.Date(),
        **dict.fromkeys(
            ["carrier", "tail_number", "origin", "dest", "cancellation_code", "diverted_to"], pl.Categorical()
        ),
        **dict.fromkeys(["carrier_dot_id", "flight_number"], pl.Int32()),
        **dict.fromkeys(["distance_miles", "departure_clock", "arrival_clock", "block_minutes"], pl.Int16()),
        **dict.fromkeys(["departure_delay_minutes", "arrival_delay_minutes", *CAUSES], pl.Int16()),
        **dict.fromkeys(["is_cancelled", "is_diverted", "is_departure_derived"], pl.Boolean()),
    }
)

_TEXTS: dict[str, Callable[[str], str | None]] = {
    **dict.fromkeys(["cancellation_code", "diverted_to"], values.clean),
    **dict.fromkeys(["carrier", "origin", "dest"], values.code),
    "tail_number": clean_tail,
}
_RANGES = {
    "year": (FIRST_DATE.year, LAST_DATE.year),
    "month": (1, 12),
    "day": (1, 31),
    "carrier_dot_id": (0, 999_999),
    "flight_number": (0, 999_999),
    "distance_miles": (0, 20_000),
    "is_cancelled": (0, 1),
    "is_diverted": (0, 1),
    **{field: (0, 9999) for field in ALIASES if field.endswith("_clock")},
    **{field: _MINUTES for field in ALIASES if field.endswith("_minutes")},
}
NUMERIC = set(_RANGES)


@dataclass(frozen=True)
class Spelling:
    has_decimal_comma: bool
    is_day_first: bool


def typed_rows(batch: Batch, spelling: Spelling) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The batch's rows in `PART_SCHEMA`, and its rejects. Only wholly blank rows are in neither."""
    cells = batch.frame
    faults: list[tuple[pl.Series, pl.Expr]] = []
    columns = []
    for column in cells:
        parsed, unreadable = _parse(column, spelling)
        columns.append(parsed)
        if unreadable is not None:
            faults.append((unreadable, _complaint(column.name)))
    rows = pl.DataFrame(columns).with_columns(flight_date=_flight_date(cells.columns))
    checks = {field: rows[field].is_null() for field in ("carrier", "origin", "dest", "departure_clock")}
    no_time_of_day = pl.format("CRSDepTime '{}' is no time of day", pl.lit(rows["departure_clock"]))
    faults += [
        (rows["flight_date"].is_null(), pl.lit("the date is missing or does not exist")),
        *((is_blank, pl.lit(f"{ALIASES[field][0]} is missing")) for field, is_blank in checks.items()),
        (rows.select(~_is_clock("departure_clock")).to_series(), no_time_of_day),
    ]
    faults = [(marked, reason) for marked, reason in faults if marked.any()]
    if not faults:
        return _part_rows(rows), batch.misfits
    reasons = cells.select(pl.coalesce(pl.when(marked).then(reason) for marked, reason in faults)).to_series()
    picked = np.flatnonzero(reasons.is_not_null().to_numpy())
    rejects = pl.DataFrame({"line": batch.lines[picked], "reason": reasons[picked], "raw_text": batch.raw(picked)})
    rejects = pl.concat([rejects.filter(pl.col("raw_text").str.contains(r'[^\s,;|"]')), batch.misfits])
    return _part_rows(rows.filter(reasons.is_null())), rejects.sort("line")


def _complaint(field: str) -> pl.Expr:
    cell = pl.col(field).cast(pl.String).str.strip_suffix(".0").str.head(40)
    return pl.concat_str(pl.lit(f"{ALIASES[field][0]} '"), cell, pl.lit("' cannot be read"))


def _parse(column: pl.Series, spelling: Spelling) -> tuple[pl.Series, pl.Series | None]:
    field = column.name
    if field in _TEXTS:
        return values.parse_column(values.as_text(column), _TEXTS[field], pl.Categorical)
    if field == "date":
        parser = partial(dates.parse_date, day_first=spelling.is_day_first)
        return values.parse_column(values.as_text(column), parser, pl.Date)
    if column.dtype.is_integer():
        return _bounded(column, None)
    if column.dtype.is_float():
        integers = column.cast(pl.Int32, strict=False)
        if integers.null_count() == column.null_count() and (integers.cast(column.dtype) == column).all():
            return _bounded(integers, None)
    reader = partial(_reader(field), decimal_comma=spelling.has_decimal_comma)
    numbers, unreadable = values.parse_column(values.as_text(column), reader, pl.Float64)
    # Minutes may have been averaged or converted; a fraction anywhere else is a misreading.
    strays = (numbers.abs() > 1e9) | ((numbers != numbers.round()) & (not field.endswith("_minutes")))
    unreadable = strays.fill_null(False) if unreadable is None else unreadable | strays.fill_null(False)
    return _bounded(numbers.round().cast(pl.Int32, strict=False), unreadable)


def _reader(field: str) -> Callable[..., float | None]:
    if field.endswith("_clock"):
        return values.clock
    if field == "month":
        return _month
    if field.endswith("_minutes"):
        return values.number
    return values.truth if field.startswith("is_") else values.whole


def _month(cell: str, decimal_comma: bool) -> float | None:
    text = values.clean(cell)
    return dates.month_number(text) if text and text.isalpha() else values.whole(cell, decimal_comma)


def _bounded(integers: pl.Series, unreadable: pl.Series | None) -> tuple[pl.Series, pl.Series | None]:
    low, high = _RANGES[integers.name]
    extremes: list[Any] = [integers.min(), integers.max()]
    if extremes[0] is not None and (extremes[0] < low or extremes[1] > high):
        outside = (~integers.is_between(low, high)).fill_null(False)
        return integers.set(outside, None), outside if unreadable is None else unreadable | outside
    return integers, unreadable


def _flight_date(fields: list[str]) -> pl.Expr:
    if "date" in fields:
        return pl.when(pl.col("date").is_between(FIRST_DATE, LAST_DATE)).then("date")
    months = (pl.col("year") - FIRST_DATE.year) * 12 + pl.col("month") - 1
    # Each month's first day, looked up: far quicker than building dates, and 30 February gives null, not an error.
    firsts = np.arange("1970-01", "2101-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int32)
    day = pl.lit(pl.Series(firsts)).gather(months) + pl.col("day") - 1
    return pl.when(day < pl.lit(pl.Series(firsts[1:])).gather(months)).then(day.cast(pl.Date))


def _is_clock(field: str) -> pl.Expr:
    return (pl.col(field) <= 2400) & (pl.col(field) % 100 < 60)


def _minute_of_day(field: str) -> pl.Expr:
    return pl.col(field) - pl.col(field) // 100 * 40


def _part_rows(rows: pl.DataFrame) -> pl.DataFrame:
    given = set(rows.columns)
    rows = rows.with_columns(
        pl.lit(None, pl.Categorical if field in _TEXTS else pl.Int32).alias(field)
        for field in ALIASES
        if field not in given
    ).with_columns(
        departure_clock=_minute_of_day("departure_clock"),
        arrival_clock=pl.when(_is_clock("arrival_clock")).then(_minute_of_day("arrival_clock")),
        is_cancelled=pl.coalesce(pl.col("is_cancelled") == 1, pl.col("cancellation_code").is_not_null()),
        is_diverted=pl.coalesce(pl.col("is_diverted") == 1, pl.col("diverted_to").is_not_null()),
    )
    rows = _with_lost_schedules(rows)
    # Only a missing column is derived. A missing value in a column that is there stays unknown.
    if "departure_delay_minutes" not in given:
        rows = rows.with_columns(departure_delay_minutes=_derived_departure_delay())
    if "arrival_delay_minutes" not in given:
        rows = rows.with_columns(arrival_delay_minutes=_derived_arrival_delay())
    return with_schema(rows, PART_SCHEMA)


def _with_lost_schedules(rows: pl.DataFrame) -> pl.DataFrame:
    """In the late 1990s many rows have 0 for both scheduled clocks. The actual departure less its delay gives one."""
    derived = (_minute_of_day("actual_departure_clock") - pl.col("departure_delay_minutes")) % DAY
    is_lost = ((pl.col("departure_clock") == 0) & (pl.col("arrival_clock") == 0) & (derived != 0)).fill_null(False)
    if not rows.select(is_lost.any()).item():
        return rows.with_columns(is_departure_derived=False)
    return rows.with_columns(
        is_departure_derived=is_lost,
        departure_clock=pl.when(is_lost).then(derived).otherwise("departure_clock"),
        arrival_clock=pl.when(~is_lost).then("arrival_clock"),
    )


def _derived_departure_delay() -> pl.Expr:
    late = pl.col("departure_late_minutes")
    # Flights leave many hours late but hardly two early.
    by_clock = (_minute_of_day("actual_departure_clock") - pl.col("departure_clock") + 120) % DAY - 120
    by_block = pl.col("arrival_delay_minutes") - pl.col("actual_block_minutes") + pl.col("block_minutes")
    return pl.coalesce(pl.when(late > 0).then(late), by_block, by_clock, late)


def _derived_arrival_delay() -> pl.Expr:
    late, departure = pl.col("arrival_late_minutes"), pl.col("departure_delay_minutes")
    by_block = departure + pl.col("actual_block_minutes") - pl.col("block_minutes")
    start = departure.fill_null(600)
    by_clock = start + (_minute_of_day("actual_arrival_clock") - pl.col("arrival_clock") - start + 720) % DAY - 720
    return pl.coalesce(pl.when(late > 0).then(late), by_block, by_clock, late)
