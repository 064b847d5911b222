"""From a batch of source cells to typed rows, and the rejects that could not be read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from knockon.pipelines.common import DAY, distinct, map_distinct, with_schema
from knockon.pipelines.formats import Batch, dates, values
from knockon.pipelines.ingest import flight_status, labels, timestamps
from knockon.pipelines.ingest.clocks import MAX_OFFSET_HOURS, is_clock, minute_of_day, valid_minute_of_day
from knockon.pipelines.ingest.consistency_checks import check_clock_units
from knockon.pipelines.ingest.layouts import CAUSES, CHECK_ONLY, TAXI_TIMES
from knockon.pipelines.ingest.names import ALIASES
from knockon.pipelines.ingest.table_state import TableState
from knockon.pipelines.ingest.time_cells import split_times
from knockon.pipelines.reference import clean_tail

FIRST_DATE, LAST_DATE = date(1970, 1, 1), date(2100, 12, 31)
# A week: the longest real delay is under three days.
_MINUTES = (-7 * DAY, 7 * DAY)
_MAX_OFFSET_SECONDS = MAX_OFFSET_HOURS * 3600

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
        **dict.fromkeys([*TAXI_TIMES, "diverted_arrival_delay_minutes"], pl.Int16()),
        "marketing_carrier": pl.Categorical(),
    }
)

# What people and their tools write where there is nothing to say.
_NO_NUMBER = [-999, -9999, -99999, 9999, 99999, 999999]
_NO_CODE = re.compile(r"\W*[0-9]*\W*|[NXZ]|XX+|ZZ+|NO|NIL|UNK\w*|FALSE|MISSING|NO[TN]?[ _-]?(CANCEL|DIVER|APPLIC)\w*")
_REASONS = {"CARRIER": "A", "AIRLINE": "A", "WEATHER": "B", "NAS": "C", "NATIONAL": "C", "SECURITY": "D"}


def _code_or_none(cell: str) -> str | None:
    text = values.clean(cell)
    return None if text is None or _NO_CODE.fullmatch(text) else text


def _cancellation_code(cell: str) -> str | None:
    text = _code_or_none(cell)
    return text and _REASONS.get(re.split(r"\W", text)[0], text)


_TEXT_PARSERS: dict[str, Callable[[str], str | None]] = {
    "cancellation_code": _cancellation_code,
    "diverted_to": _code_or_none,
    **dict.fromkeys(["carrier", "marketing_carrier"], labels.carrier),
    "status": labels.status,
    **dict.fromkeys(["origin", "dest"], labels.airport),
    "tail_number": clean_tail,
}
_RANGES = {
    "year": (FIRST_DATE.year, LAST_DATE.year),
    "month": (1, 12),
    "day": (1, 31),
    "carrier_dot_id": (0, 999_999),
    **dict.fromkeys(["flight_number", "flight_label"], (0, 999_999)),
    **dict.fromkeys(["origin_offset", "dest_offset"], (-_MAX_OFFSET_SECONDS, _MAX_OFFSET_SECONDS)),
    "distance_miles": (0, 20_000),
    "is_cancelled": (0, 1),
    "is_diverted": (0, 1),
    **{field: (0, 9999) for field in ALIASES if field.endswith("_clock")},
    **{field: _MINUTES for field in ALIASES if field.endswith("_minutes")},
    **dict.fromkeys(TAXI_TIMES, (0, DAY)),
}
# A table with these, whose clocks are plain local HHMM, needs no work on its times.
_COMPLETE = {"departure_clock", "arrival_clock", "departure_delay_minutes", "arrival_delay_minutes"}
NUMERIC = set(_RANGES)


@dataclass(frozen=True)
class Locale:
    """How one file writes its numbers and its dates."""

    has_decimal_comma: bool
    is_day_first: bool


def typed_rows(batch: Batch, locale: Locale, state: TableState) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The batch's rows in `PART_SCHEMA`, and its rejects. Only wholly blank rows are in neither."""
    cells = _with_implied_columns(batch.frame)
    split = {it: split_times(cells[it], locale.is_day_first) for it in timestamps.AIRPORT_OF if it in cells.columns}
    times = {field: parts for field, parts in split.items() if parts}
    cells = cells.with_columns(parts.clocks for parts in times.values())
    departures = "departure_clock" if "departure_clock" in cells.columns else "actual_departure_clock"
    if not state.samples:
        check_clock_units(state.name, cells[departures], locale.has_decimal_comma)
        # Codes padded with NUL come from ClickHouse, which writes 0 for every blank number.
        origins = distinct(values.as_text(cells["origin"].head(100)))
        state.writes_zero_for_blank = any("\x00" in code for code in origins)
    # Each fault marks some rows, and gives the reason. A row is rejected for its first.
    faults: list[tuple[pl.Series, pl.Expr]] = []
    columns = []
    for column in cells:
        parsed, unreadable = _parse(column, locale)
        columns.append(parsed)
        if unreadable is not None and _is_essential(column.name, cells.columns, state):
            faults.append((unreadable, _unreadable_reason(column.name)))
    rows = pl.DataFrame(columns).with_columns(
        *(
            pl.lit(None, pl.Categorical if field in _TEXT_PARSERS else pl.Int32).alias(field)
            for field in ALIASES
            if field not in cells.columns
        ),
        flight_date=_flight_date(cells.columns),
        **dict.fromkeys(["departure_gap", "arrival_gap"], pl.lit(None, pl.Int32)),
    )
    given = set(cells.columns)
    rows = flight_status.with_gate_times(rows, given, state)
    if times or state.clocks != "auto" or state.header.zones or not given >= _COMPLETE:
        rows = timestamps.with_derived_schedule(timestamps.with_days_and_offsets(rows, times), given, state)
        is_written = rows.select(is_clock("departure_clock").fill_null(False)).to_series()
        faults.append(_no_time_of_day(rows))
        rows = timestamps.with_local_clocks(rows, given, state)
        is_unplaced = rows["departure_clock"].is_null() & is_written & rows["origin"].is_not_null()
        is_unplaced &= rows["flight_date"].is_not_null()
        faults.append((is_unplaced, pl.lit(f"the time is in {state.zone}, and the origin's time zone is unknown")))
        rows = rows.with_columns(pl.when(pl.col("flight_date").is_between(FIRST_DATE, LAST_DATE)).then("flight_date"))
    if departures != "departure_clock":
        reason = "it has no actual departure and delay, from which to work out its scheduled departure"
        faults.append((rows["departure_clock"].is_null(), pl.lit(reason)))
    checks = {field: rows[field].is_null() for field in ("carrier", "origin", "dest", "departure_clock")}
    faults += [
        (rows["flight_date"].is_null(), pl.lit("the date is missing or does not exist")),
        *((is_blank, pl.lit(f"{ALIASES[field][0]} is missing")) for field, is_blank in checks.items()),
        _no_time_of_day(rows),
    ]
    faults = [(marked, reason) for marked, reason in faults if marked.any()]
    if not faults:
        return _part_rows(rows, given, state), batch.malformed
    reasons = cells.select(pl.coalesce(pl.when(marked).then(reason) for marked, reason in faults)).to_series()
    rejected = np.flatnonzero(reasons.is_not_null().to_numpy())
    rejects = pl.DataFrame(
        {"line": batch.lines[rejected], "reason": reasons[rejected], "raw_text": batch.raw(rejected)}
    )
    rejects = pl.concat([rejects.filter(pl.col("raw_text").str.contains(r'[^\s,;|"]')), batch.malformed])
    return _part_rows(rows.filter(reasons.is_null()), given, state), rejects.sort("line")


def _no_time_of_day(rows: pl.DataFrame) -> tuple[pl.Series, pl.Expr]:
    reason = pl.format("CRSDepTime '{}' is no time of day", pl.lit(rows["departure_clock"]))
    return rows.select(~is_clock("departure_clock")).to_series(), reason


def _with_implied_columns(cells: pl.DataFrame) -> pl.DataFrame:
    """Take the carrier and the airports from the columns that stand in for them."""
    if "designator" in cells.columns:
        carriers = map_distinct(cells["designator"], labels.designated_carrier, pl.String)
        cells = cells.with_columns(carrier=carriers, flight_label="designator").drop("designator")
    if "carrier" not in cells.columns:
        cells = cells.with_columns(carrier="marketing_carrier")
    if "route" in cells.columns:
        ends = labels.route_ends(values.as_text(cells["route"]))
        cells = cells.with_columns(end for end in ends if end.name not in cells.columns).drop("route")
    return cells


def _is_essential(field: str, given: list[str], state: TableState) -> bool:
    """Whether a row cannot do without this cell. An actual arrival is needed where the delays have to come from it."""
    if state.is_plan and (field.startswith(("actual_", "is_")) or "_delay_" in field or "_late_" in field):
        return False
    return field not in CHECK_ONLY or (field.startswith("actual_") and "arrival_delay_minutes" not in given)


def _unreadable_reason(field: str) -> pl.Expr:
    cell = pl.col(field).cast(pl.String).str.strip_suffix(".0").str.head(40)
    return pl.concat_str(pl.lit(f"{ALIASES[field][0]} '"), cell, pl.lit("' cannot be read"))


def _parse(column: pl.Series, locale: Locale) -> tuple[pl.Series, pl.Series | None]:
    """Parse a column by its field's name. Also marks the cells that cannot be read, unless there are none."""
    field = column.name
    if field in _TEXT_PARSERS:
        return values.parse_column(values.as_text(column), _TEXT_PARSERS[field], pl.Categorical)
    if field == "date":
        date_parser = partial(dates.parse_date, day_first=locale.is_day_first)
        return values.parse_column(values.as_text(column), date_parser, pl.Date)
    if column.dtype.is_integer():
        return _bounded(column, None)
    if column.dtype.is_float():
        integers = column.cast(pl.Int32, strict=False)
        if integers.null_count() == column.null_count() and (integers.cast(column.dtype) == column).all():
            return _bounded(integers, None)
    parser = partial(_number_parser(field), decimal_comma=locale.has_decimal_comma)
    numbers, unreadable = values.parse_column(values.as_text(column), parser, pl.Float64)
    is_stray = numbers.abs() > 1e9
    # Minutes may have been averaged or converted; a fraction anywhere else is a misreading.
    if not field.endswith("_minutes"):
        is_stray |= numbers != numbers.round()
    unreadable = is_stray.fill_null(False) if unreadable is None else unreadable | is_stray.fill_null(False)
    return _bounded(numbers.round().cast(pl.Int32, strict=False), unreadable)


def _number_parser(field: str) -> Callable[..., float | None]:
    if field.endswith("_clock"):
        return values.clock
    if field == "month":
        return dates.parse_month
    if field.endswith("_minutes"):
        return values.minutes
    if field.startswith("flight_"):
        return values.flight_number
    return labels.flag if field.startswith("is_") else values.whole


def _bounded(integers: pl.Series, unreadable: pl.Series | None) -> tuple[pl.Series, pl.Series | None]:
    """Blank the numbers that stand for unknown, and add those outside the field's range to the unreadable."""
    low, high = _RANGES[integers.name]
    extremes: list[Any] = [integers.min(), integers.max()]
    if extremes[0] is None:
        return integers, unreadable
    if integers.name.startswith("actual_") and extremes[0] < 0:
        integers = integers.set((integers < 0).fill_null(False), None)
    if integers.name.endswith("_minutes") and (extremes[0] <= -999 or extremes[1] >= 9999):
        integers = integers.set(integers.is_in(_NO_NUMBER).fill_null(False), None)
    if extremes[0] < low or extremes[1] > high:
        outside = (~integers.is_between(low, high)).fill_null(False)
        return integers.set(outside, None), outside if unreadable is None else unreadable | outside
    return integers, unreadable


def _flight_date(fields: list[str]) -> pl.Expr:
    if "date" in fields:
        return pl.when(pl.col("date").is_between(FIRST_DATE, LAST_DATE)).then("date")
    if "day" not in fields:
        return pl.lit(None, pl.Date)
    months = (pl.col("year") - FIRST_DATE.year) * 12 + pl.col("month") - 1
    # Each month's first day, looked up: far quicker than building dates, and 30 February gives null, not an error.
    firsts = np.arange("1970-01", "2101-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int32)
    day = pl.lit(pl.Series(firsts)).gather(months) + pl.col("day") - 1
    return pl.when(day < pl.lit(pl.Series(firsts[1:])).gather(months)).then(day.cast(pl.Date))


def _part_rows(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    rows = rows.with_columns(
        departure_clock=minute_of_day("departure_clock"),
        arrival_clock=valid_minute_of_day("arrival_clock"),
        flight_number=pl.col("flight_number" if "flight_number" in given else "flight_label"),
    )
    rows, given = flight_status.with_status(rows, given)
    rows = _with_missing_schedules(flight_status.with_flags(rows, given, state))
    rows = flight_status.with_taxi_times(rows, given)
    rows = flight_status.with_delays(rows, given, state)
    rows = flight_status.with_inferred_flags(rows, given, state)
    rows = flight_status.with_diversion_delays(rows, given)
    state.count_delays(rows, is_floored="arrival_late_minutes" in given and "arrival_delay_minutes" not in given)
    state.keep_sample(rows)
    return with_schema(rows, PART_SCHEMA)


def _with_missing_schedules(rows: pl.DataFrame) -> pl.DataFrame:
    """In the late 1990s many rows have 0 for both scheduled clocks. The actual departure less its delay gives one."""
    derived = (minute_of_day("actual_departure_clock") - pl.col("departure_delay_minutes")) % DAY
    is_lost = ((pl.col("departure_clock") == 0) & (pl.col("arrival_clock") == 0) & (derived != 0)).fill_null(False)
    if not rows.select(is_lost.any()).item():
        return rows.with_columns(is_departure_derived=False)
    return rows.with_columns(
        is_departure_derived=is_lost,
        departure_clock=pl.when(is_lost).then(derived).otherwise("departure_clock"),
        arrival_clock=pl.when(~is_lost).then("arrival_clock"),
    )
