"""Refusing a table whose values mean something else. Clocks, delays and elapsed times each follow from the others."""

import contextlib

import polars as pl

from knockon.pipelines.common import DAY, KnockonError
from knockon.pipelines.formats import values
from knockon.pipelines.ingest.clocks import valid_minute_of_day, within_half_day
from knockon.pipelines.ingest.table_state import sampling_step
from knockon.pipelines.ingest.timestamps import is_one_zone, zone_changes

# BTS's own files disagree with themselves on a row in a thousand, or in their worst years on one in twenty.
_MAX_DISAGREEING_SHARE = 0.25
# The rest are judgements. Fewer rows or values than this are no evidence either way.
_MIN_EVIDENCE = 10
_CLOCK_SAMPLE = 500
_TOLERANCE_MINUTES = 2
_CURE = "Clocks must be local times as HHMM or HH:MM, and delays and elapsed times must be minutes."


def check_clock_units(name: str, cells: pl.Series, has_decimal_comma: bool) -> None:
    """Refuse clocks in another unit, which would be read as the wrong time on some rows and rejected on the rest."""
    numbers: list[float | None] = []
    for cell in values.as_text(cells.gather_every(sampling_step(len(cells), _CLOCK_SAMPLE)).unique().drop_nulls()):
        with contextlib.suppress(ValueError):
            # A length of time says its unit, and is read.
            if "min" not in cell.lower():
                numbers.append(values.number(cell, has_decimal_comma))
    known = [number for number in numbers if number is not None]
    if len(known) < 3:
        return
    largest, fractions = max(known), sum(not number.is_integer() for number in known)
    impossible = sum(number % 100 >= 60 or number > 2400 for number in known)
    is_not_hhmm = len(known) >= _MIN_EVIDENCE and impossible > len(known) / 5
    units = {
        "fractions of a day, such as 0.25 for 06:00": largest <= 1 and fractions,
        "decimal hours, such as 7.5 for 07:30": largest <= 24 and fractions,
        "whole hours, without their minutes": largest <= 24 and len(known) >= _MIN_EVIDENCE,
        "minutes after midnight, such as 450 for 07:30": largest <= DAY and is_not_hhmm,
        "a spreadsheet's serial numbers, such as 39515.25": largest > 9999 and fractions,
        "seconds, or with seconds": largest > 9999 and is_not_hhmm,
    }
    if unit := next((unit for unit, fits in units.items() if fits), None):
        raise KnockonError(f"{name} gives its clocks as {unit}. Save them as HHMM or HH:MM, such as 0730 or 07:30.")


def check_agreement(name: str, rows: pl.DataFrame, *, is_plan: bool) -> None:
    """Refuse a table whose clocks, delays and elapsed times contradict each other.

    `rows` are a sample, with scheduled clocks as minutes. A plan may have been moved from the times that flew, so only
    its schedule is checked.
    """
    # In the 1990s a clock of 0 is often no clock.
    rows = rows.filter(~pl.col("is_cancelled") & ~pl.col("is_diverted") & pl.col("arrival_clock").ne_missing(0))
    if rows.height < _MIN_EVIDENCE:
        return
    rows = rows.with_columns(zone_change=zone_changes(rows))
    if is_one_zone(rows, _MIN_EVIDENCE):
        raise KnockonError(
            f"{name} has all its clocks in one time zone, such as UTC: they do not fit the flights that cross zones. "
            "Give each airport's local time, as BTS does, or whole timestamps that end with Z or an offset."
        )
    departure, arrival = pl.col("departure_delay_minutes"), pl.col("arrival_delay_minutes")
    scheduled = pl.col("arrival_clock") - pl.col("departure_clock") - pl.col("zone_change")
    gaps = {
        "DepDelay is not DepTime less CRSDepTime": _delay_by_clocks("departure_clock") - departure,
        "ArrDelay is not ArrTime less CRSArrTime": _delay_by_clocks("arrival_clock") - arrival,
        "ArrDelay less DepDelay is not ActualElapsedTime less CRSElapsedTime": (
            arrival - departure - pl.col("actual_block_minutes") + pl.col("block_minutes")
        ),
    }
    planned = {"CRSElapsedTime is not the time from CRSDepTime to CRSArrTime": scheduled - pl.col("block_minutes")}
    for claim, gap in (planned if is_plan else gaps | planned).items():
        is_off = rows.select(within_half_day(gap).abs() > _TOLERANCE_MINUTES).to_series()
        if is_off.sum() >= max(_MIN_EVIDENCE, _MAX_DISAGREEING_SHARE * is_off.count()):
            flight = rows.filter(is_off).row(0, named=True)
            raise KnockonError(
                f"{name} disagrees with itself: {claim} on {is_off.sum() / is_off.count():.0%} of its flights, such as "
                f"{flight['carrier']}'s from {flight['origin']} to {flight['dest']} on {flight['flight_date']}. {_CURE}"
            )
    delays = rows["arrival_delay_minutes"].drop_nulls().unique()
    if len(delays) >= _MIN_EVIDENCE and (delays % 60 == 0).all() and (delays < -60).any():
        raise KnockonError(f"{name} gives its delays in seconds. {_CURE}")


def _delay_by_clocks(field: str) -> pl.Expr:
    """How far the actual clock lies after the scheduled one."""
    return valid_minute_of_day(f"actual_{field}") - pl.col(field)
