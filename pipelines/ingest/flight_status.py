"""What became of each flight, from whichever columns say so: its flags, delays and causes."""

from datetime import date

import polars as pl

from knockon.pipelines.common import DAY
from knockon.pipelines.ingest.clocks import MAX_EARLY_MINUTES, as_clock, valid_minute_of_day, within_half_day
from knockon.pipelines.ingest.layouts import CAUSES, TAXI_TIMES
from knockon.pipelines.ingest.table_state import TableState

_DEPARTURE, _ARRIVAL = "departure_delay_minutes", "arrival_delay_minutes"
_DIVERTED = "diverted_arrival_delay_minutes"
_REASONS = ["A", "B", "C", "D", "E"]
# What stands for "none" in a column that can hold no blank.
_NO_DELAY = [0, -1, -99, 999]
# Both are judgements. An arrival with no known departure delay is within 12 hours of being ten hours late.
_UNKNOWN_DELAY_CENTRE = 600
# A longer taxi between two clocks is a take-off before the gate time, or some other slip.
_MAX_TAXI_MINUTES = 720
# For each end: its gate time, runway time and taxi time, and the sign of the runway time less the gate time.
_ENDS = {
    "departure": ("actual_departure_clock", "takeoff_clock", "taxi_out_minutes", 1),
    "arrival": ("actual_arrival_clock", "landing_clock", "taxi_in_minutes", -1),
}
RUNWAY_TIMES = (
    "take-off and landing times stand in for gate times. Taxiing then counts as time at the gate, so departures look "
    "later, arrivals earlier, and more delay inherited than it was. Give the off-block and on-block times."
)


def with_gate_times(rows: pl.DataFrame, given: set[str], state: TableState) -> pl.DataFrame:
    """Where a table has only runway times, work back from them by the taxi times, or else use them with a warning."""
    for end, (gate, runway, taxi, sign) in _ENDS.items():
        if runway not in given or not given.isdisjoint({gate, f"{end}_delay_minutes", f"{end}_late_minutes"}):
            continue
        # The other end's delay and the elapsed times give this end's at the gate.
        if {"actual_block_minutes", "block_minutes"} <= given and not given.isdisjoint({_DEPARTURE, _ARRIVAL}):
            continue
        minutes = valid_minute_of_day(runway) - sign * (pl.col(taxi) if taxi in given else pl.lit(0))
        rows = rows.with_columns(as_clock(minutes).alias(gate), pl.lit(None, pl.Int32).alias(runway))
        if runway in state.header.zones:
            state.header.zones[gate] = state.header.zones[runway]
        if taxi not in given:
            state.cautions.add(RUNWAY_TIMES)
    return rows


def with_taxi_times(rows: pl.DataFrame, given: set[str]) -> pl.DataFrame:
    """Work out the taxi times that a table lacks, from its gate and runway times."""
    for gate, runway, taxi, sign in _ENDS.values():
        if runway in given and taxi not in given:
            minutes = sign * (valid_minute_of_day(runway) - valid_minute_of_day(gate)) % DAY
            rows = rows.with_columns(pl.when(minutes <= _MAX_TAXI_MINUTES).then(minutes).alias(taxi))
    return rows


def with_status(rows: pl.DataFrame, given: set[str]) -> tuple[pl.DataFrame, set[str]]:
    """Take the flags from a column of statuses. One that it never raises is still not given, and so is inferred."""
    if "status" not in given:
        return rows, given
    status = pl.col("status").cast(pl.String)
    marks = rows.select(
        is_cancelled=(status == "cancelled") | ((status == "perhaps cancelled") & ~_has_left()),
        is_diverted=status == "diverted",
    ).fill_null(False)
    raised = [mark.cast(pl.Int32) for mark in marks if mark.name not in given and mark.any()]
    return rows.with_columns(raised), given | {mark.name for mark in raised}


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
    by_clock = pl.coalesce("departure_gap", (difference + MAX_EARLY_MINUTES) % DAY - MAX_EARLY_MINUTES)
    by_block = pl.col(_ARRIVAL) - pl.col("actual_block_minutes") + pl.col("block_minutes")
    # An arrival delay of 0 may itself be floored.
    return pl.coalesce(pl.when(pl.col(_ARRIVAL) != 0).then(by_block), by_clock, by_block)


def _arrival_by_clocks() -> pl.Expr:
    by_block = pl.col(_DEPARTURE) + pl.col("actual_block_minutes") - pl.col("block_minutes")
    expected = pl.col(_DEPARTURE).fill_null(_UNKNOWN_DELAY_CENTRE)
    difference = valid_minute_of_day("actual_arrival_clock") - pl.col("arrival_clock")
    difference = pl.coalesce("arrival_gap", difference)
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
