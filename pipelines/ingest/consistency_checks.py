"""Refusing a table whose values mean something else. Clocks, delays and elapsed times each follow from the others."""

import contextlib

import polars as pl

from knockon.pipelines.common import DAY, KnockonError
from knockon.pipelines.formats import values
from knockon.pipelines.ingest.outcomes import is_clock, minute_of_day
from knockon.pipelines.ingest.zones import is_one_zone, zone_changes

# BTS's own files disagree with themselves on a row in a thousand, or in their worst years on one in twenty.
_MOST_SHARE = 0.25
_MANY = 10
_LEEWAY_MINUTES = 2
_CURE = "Clocks must be local times as HHMM or HH:MM, and delays and elapsed times must be minutes."


def check_clock_units(name: str, cells: pl.Series, has_decimal_comma: bool) -> None:
    """A clock in another unit would be read as the wrong time on some rows, and rejected on the rest."""
    numbers: list[float | None] = []
    for cell in values.as_text(cells.gather_every(len(cells) // 500 | 1).unique().drop_nulls()):
        with contextlib.suppress(ValueError):
            # A length of time says its unit, and is read.
            numbers += [] if "min" in cell.lower() else [values.number(cell, has_decimal_comma)]
    known = [number for number in numbers if number is not None]
    if len(known) < 3:
        return
    largest, fractions = max(known), sum(not number.is_integer() for number in known)
    is_off = len(known) >= _MANY and sum(number % 100 >= 60 or number > 2400 for number in known) > len(known) / 5
    units = {
        "fractions of a day, such as 0.25 for 06:00": largest <= 1 and fractions,
        "decimal hours, such as 7.5 for 07:30": largest <= 24 and fractions,
        "whole hours, without their minutes": largest <= 24 and len(known) >= _MANY,
        "minutes after midnight, such as 450 for 07:30": largest <= DAY and is_off,
        "a spreadsheet's serial numbers, such as 39515.25": largest > 9999 and fractions,
        "seconds, or with seconds": largest > 9999 and is_off,
    }
    if unit := next((unit for unit, fits in units.items() if fits), None):
        raise KnockonError(f"{name} gives its clocks as {unit}. Save them as HHMM or HH:MM, such as 0730 or 07:30.")


def check_agreement(name: str, rows: pl.DataFrame, *, is_plan: bool) -> None:
    """`rows` are a sample, with scheduled clocks as minutes. A plan may have been moved from the times that flew."""
    # In the 1990s a clock of 0 is often no clock.
    rows = rows.filter(~pl.col("is_cancelled") & ~pl.col("is_diverted") & pl.col("arrival_clock").ne_missing(0))
    if rows.height < _MANY:
        return
    rows = rows.with_columns(zone_change=zone_changes(rows))
    if is_one_zone(rows, _MANY):
        raise KnockonError(
            f"{name} has all its clocks in one time zone, such as UTC: they do not fit the flights that cross zones. "
            "Give each airport's local time, as BTS does, or whole timestamps that end with Z or an offset."
        )
    departure, arrival, block = pl.col("departure_delay_minutes"), pl.col("arrival_delay_minutes"), "block_minutes"
    scheduled = pl.col("arrival_clock") - pl.col("departure_clock") - pl.col("zone_change")
    gaps = {
        "DepDelay is not DepTime less CRSDepTime": _actual("departure_clock") - departure,
        "ArrDelay is not ArrTime less CRSArrTime": _actual("arrival_clock") - arrival,
        "ArrDelay less DepDelay is not ActualElapsedTime less CRSElapsedTime": (
            arrival - departure - pl.col(f"actual_{block}") + pl.col(block)
        ),
    }
    planned = {"CRSElapsedTime is not the time from CRSDepTime to CRSArrTime": scheduled - pl.col(block)}
    for claim, gap in (planned if is_plan else gaps | planned).items():
        is_off = rows.select(((gap + 720) % DAY - 720).abs() > _LEEWAY_MINUTES).to_series()
        if is_off.sum() >= max(_MANY, _MOST_SHARE * is_off.count()):
            flight = rows.filter(is_off).row(0, named=True)
            raise KnockonError(
                f"{name} disagrees with itself: {claim} on {is_off.sum() / is_off.count():.0%} of its flights, such as "
                f"{flight['carrier']}'s from {flight['origin']} to {flight['dest']} on {flight['flight_date']}. {_CURE}"
            )
    delays = rows["arrival_delay_minutes"].drop_nulls().unique()
    if len(delays) >= _MANY and (delays % 60 == 0).all() and (delays < -60).any():
        raise KnockonError(f"{name} gives its delays in seconds. {_CURE}")


def _actual(field: str) -> pl.Expr:
    """How far the actual clock lies after the scheduled one."""
    return pl.when(is_clock(f"actual_{field}")).then(minute_of_day(f"actual_{field}")) - pl.col(field)
