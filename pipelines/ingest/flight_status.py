"""What became of each flight, from whichever columns say so: its flags, delays and causes."""

from datetime import date

import polars as pl

from knockon.pipelines.common import DAY
from knockon.pipelines.ingest.clocks import valid_minute_of_day, within_half_day
from knockon.pipelines.ingest.layouts import CAUSES, TAXI_TIMES
from knockon.pipelines.ingest.table_state import TableState

_DEPARTURE, _ARRIVAL = "departure_delay_minutes", "arrival_delay_minutes"
_DIVERTED = "diverted_arrival_delay_minutes"
_REASONS = ["A", "B", "C", "D", "E"]
# What stands for "none" in a column that can hold no blank.
_NO_DELAY = [0, -1, -99, 999]
# A clock does not say on which day it was read. These judgements settle that: a flight leaves at most two hours early,
# and an arrival with no known departure delay is within 12 hours of being ten hours late.
_MAX_EARLY_MINUTES = 120
_UNKNOWN_DELAY_CENTRE = 600


def with_flags(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    """Set `is_cancelled` and `is_diverted`. Without a flag, a cancellation code or a diversion airport tells."""
    code = pl.col("cancellation_code")
    has_reason = code.is_not_null()
    if not set(rows["cancellation_code"].drop_nulls().unique()) <= set(_REASONS):
        # Any other word might as well mean that the flight was not cancelled.
        has_reason = code.is_in(_REASONS).fill_null(False) | (has_reason & ~_has_left())
        rows = rows.with_columns(pl.when(has_reason | (pl.col("is_cancelled") == 1)).then(code))
    rows = rows.with_columns(
        is_cancelled=pl.coalesce(pl.col("is_cancelled") == 1, has_reason),
        is_diverted=pl.coalesce(pl.col("is_diverted") == 1, pl.col("diverted_to").is_not_null()),
    )
    return _without_placeholders(rows, given, state)


def _has_left() -> pl.Expr:
    return pl.any_horizontal(pl.col("actual_departure_clock", _DEPARTURE, _ARRIVAL).is_not_null())


def _without_placeholders(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    """Warehouses without nulls write 0 for the departure of a cancelled flight, and for causes that nobody reported."""
    if "actual_departure_clock" in given:
        cancelled = rows.select("is_cancelled", "actual_departure_clock", _DEPARTURE).filter("is_cancelled")
        never_left = (pl.col("actual_departure_clock").fill_null(0) == 0) & pl.col(_DEPARTURE).is_in(_NO_DELAY)
        if cancelled.select(never_left.any()).item():
            state.writes_zero_for_blank |= bool((cancelled["actual_departure_clock"] == 0).any())
            is_real = ~(pl.col("is_cancelled") & never_left).fill_null(False)
            rows = rows.with_columns(pl.when(is_real).then(field) for field in (_DEPARTURE, "actual_departure_clock"))
    if state.writes_zero_for_blank:
        rows = rows.with_columns(pl.when(pl.sum_horizontal(CAUSES) != 0).then(cause) for cause in CAUSES)
        rows = rows.with_columns(pl.when(pl.col(taxi) != 0).then(taxi) for taxi in TAXI_TIMES)
    return rows


def with_delays(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    """Delays that the file lacks, leaves blank or floors at 0 come from its actual clocks, where it has them."""
    has_flag = not given.isdisjoint({"is_diverted", "diverted_to"})
    for field, derived, late in (
        (_DEPARTURE, _departure_by_clocks(), pl.col("departure_late_minutes")),
        (_ARRIVAL, _arrival_by_clocks(), pl.col("arrival_late_minutes")),
    ):
        if field not in given:
            rows = rows.with_columns(pl.coalesce(pl.when(late > 0).then(late), derived, late).alias(field))
            continue
        column = rows[field]
        has_flown = ~rows["is_cancelled"] & ~rows["is_diverted"] if field == _ARRIVAL else ~rows["is_cancelled"]
        is_blank = column.is_null() & has_flown
        if is_blank.any():
            # A diverted flight has an arrival clock and no delay, so only a flag or an elapsed time rules that out.
            is_safe = (derived == 0) | pl.col("actual_block_minutes").is_not_null() | (has_flag or field == _DEPARTURE)
            rows = _replace(rows, field, pl.lit(is_blank) & is_safe, derived, state, "left blank")
        if column.min() == 0:
            is_early = pl.lit(has_flown) & (pl.col(field) == 0) & (derived < 0)
            rows = _replace(rows, field, is_early, derived, state, "floored at 0")
    return rows


def _replace(
    rows: pl.DataFrame, field: str, where: pl.Expr, derived: pl.Expr, state: TableState, fault: str
) -> pl.DataFrame:
    repaired = rows.with_columns(pl.coalesce(pl.when(where).then(derived), field).alias(field))
    if not repaired[field].equals(rows[field]):
        state.notes.add(f"delays that were {fault} are taken from the actual clocks.")
    return repaired


def _departure_by_clocks() -> pl.Expr:
    difference = valid_minute_of_day("actual_departure_clock") - pl.col("departure_clock")
    by_clock = (difference + _MAX_EARLY_MINUTES) % DAY - _MAX_EARLY_MINUTES
    by_block = pl.col(_ARRIVAL) - pl.col("actual_block_minutes") + pl.col("block_minutes")
    # An arrival delay of 0 may itself be floored.
    return pl.coalesce(pl.when(pl.col(_ARRIVAL) != 0).then(by_block), by_clock, by_block)


def _arrival_by_clocks() -> pl.Expr:
    by_block = pl.col(_DEPARTURE) + pl.col("actual_block_minutes") - pl.col("block_minutes")
    expected = pl.col(_DEPARTURE).fill_null(_UNKNOWN_DELAY_CENTRE)
    difference = valid_minute_of_day("actual_arrival_clock") - pl.col("arrival_clock")
    by_clock = expected + within_half_day(difference - expected)
    return pl.coalesce(pl.when(pl.col(_DEPARTURE) != 0).then(by_block), by_clock, by_block)


def with_diversion_delays(rows: pl.DataFrame, given: set[str]) -> pl.DataFrame:
    """Keep a diversion's delay at its destination only for diverted flights. A warehouse writes 0 on all the others."""
    if _DIVERTED not in given:
        return rows
    return rows.with_columns(pl.when(pl.col("is_diverted") & (pl.col(_DIVERTED) != 0)).then(_DIVERTED))


def with_inferred_flags(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    """In a file without the flags, a flight that never left was cancelled, and one that never arrived was diverted."""
    lacks_cancelled = "is_cancelled" not in given
    lacks_diverted = given.isdisjoint({"is_diverted", "diverted_to"})
    if not (lacks_cancelled or lacks_diverted):
        return rows
    # Later days may be a timetable.
    flown = rows.filter(pl.col(_DEPARTURE).is_not_null() & pl.col(_ARRIVAL).is_not_null())
    days: list[date] = [day for day in (*flown["flight_date"].top_k(1), state.last_day_flown) if day]
    if not days:
        return rows
    state.last_day_flown = max(days)
    is_open = (pl.col("flight_date") <= state.last_day_flown) & ~pl.col("is_cancelled") & pl.col(_ARRIVAL).is_null()
    rules = {
        "is_cancelled": (is_open & ~_has_left() & lacks_cancelled, "no departure count as cancelled"),
        "is_diverted": (is_open & _has_left() & lacks_diverted, "a departure and no arrival delay count as diverted"),
    }
    for flag, (applies, note) in rules.items():
        if rows.select(applies.any()).item():
            rows = rows.with_columns((pl.col(flag) | applies).alias(flag))
            state.notes.add(f"no {flag.removeprefix('is_').title()} column, so flights with {note}.")
    return rows
