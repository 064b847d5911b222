"""Refusing a table whose values mean something else. Clocks, delays and elapsed times each follow from the others."""

import contextlib

import polars as pl

from knockon.pipelines.common import DAY, KnockonError, Message, Option
from knockon.pipelines.formats import values
from knockon.pipelines.ingest.clocks import valid_minute_of_day, within_half_day
from knockon.pipelines.ingest.flight_status import RUNWAY_TIMES
from knockon.pipelines.ingest.table_state import TableState, sampling_step
from knockon.pipelines.ingest.time_zones import (
    FEW_FLIGHTS,
    is_one_zone,
    night_share,
    utc_offsets,
    with_geography,
    zones_of,
)
from knockon.pipelines.ingest.timestamps import CLOCKS_ADVICE, LOCAL, one_zone_error

# BTS's own files disagree with themselves on a row in a thousand, or in their worst years on one in twenty.
_MAX_DISAGREEING_SHARE = 0.25
# The rest are judgements. Fewer rows or values than this are no evidence either way.
_MIN_EVIDENCE = 10
_CLOCK_SAMPLE = 500
_TOLERANCE_MINUTES = 2
# Clocks look like UTC if this share of departures fall in the small hours, and under a fifth of that once made local.
_NIGHT_SHARE = 0.1
# Gate times: about half of flights leave by their scheduled time, and the median one makes up about 5 minutes. From
# take-off to landing hardly any seem to leave on time, and each seems to make up both its taxi times too.
_RUNWAY_PUNCTUAL_SHARE, _RUNWAY_MINUTES_MADE_UP = 0.1, 14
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
        "seconds, or with seconds": largest > 9999 and is_not_hhmm,
    }
    if unit := next((unit for unit, fits in units.items() if fits), None):
        raise KnockonError(f"{name} gives its clocks as {unit}. Save them as HHMM or HH:MM, such as 0730 or 07:30.")


def check_agreement(state: TableState) -> None:
    """Refuse a table whose clocks, delays and elapsed times contradict each other, and warn of one that may.

    A plan may have been moved from the times that flew, so only its schedule is checked.
    """
    name, rows, is_plan = state.name, pl.concat(state.samples, how="diagonal_relaxed"), state.is_plan
    # In the 1990s a clock of 0 is often no clock.
    rows = rows.filter(~pl.col("is_cancelled") & ~pl.col("is_diverted") & pl.col("arrival_clock").ne_missing(0))
    if rows.height < FEW_FLIGHTS:
        return
    rows = with_geography(rows, state.directory)
    if state.zone in (None, LOCAL):
        _check_local(rows, state)
    if rows.height < _MIN_EVIDENCE:
        return
    if not is_plan and _has_runway_times(rows):
        state.cautions.add(RUNWAY_TIMES if RUNWAY_TIMES in state.cautions else f"by their pattern, {RUNWAY_TIMES}")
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


def _check_local(rows: pl.DataFrame, state: TableState) -> None:
    """Refuse clocks that are clearly not local, warn of those that seem not to be, and say where nothing tells."""
    crossing = "they do not fit the flights that cross zones. "
    is_declared = state.clocks == LOCAL or LOCAL in state.header.zones.values()
    if not is_declared and is_one_zone(rows, _MIN_EVIDENCE):
        raise one_zone_error(state, f"has all its clocks in one time zone, such as UTC: {crossing}")
    one_zone = is_one_zone(rows, FEW_FLIGHTS)
    if one_zone:
        advice = "They were read as local, as was asked." if is_declared else CLOCKS_ADVICE
        state.cautions.add(Message(f"its clocks seem to be in one time zone, such as UTC: {crossing}", advice))
    elif one_zone is None and not (is_declared or state.header.is_bts or state.is_plan):
        _check_hours(rows, state)


def _check_hours(rows: pl.DataFrame, state: TableState) -> None:
    """With no flights across zones to go by, see under which reading the departures keep an airline's hours."""
    minutes = rows["flight_date"].cast(pl.Int64) * DAY + rows["departure_clock"]
    from_utc = minutes + utc_offsets(zones_of(rows["origin"], state.directory), minutes)
    if from_utc.count() < _MIN_EVIDENCE:
        return
    as_local, as_utc = night_share(minutes), night_share(from_utc)
    if as_local > _NIGHT_SHARE and as_utc < _NIGHT_SHARE / 5:
        warning = "many flights leave in the small hours, as if its clocks were in UTC. "
        state.cautions.add(Message(warning, CLOCKS_ADVICE))
    elif as_utc - as_local < _NIGHT_SHARE / 2:
        note = "nothing shows whether its times are local or UTC. They were read as local; if they are UTC, give "
        state.notes.add(Message(note, Option("clocks", "utc"), "."))


def _has_runway_times(rows: pl.DataFrame) -> bool:
    departure = rows["departure_delay_minutes"]
    made_up = (departure - rows["arrival_delay_minutes"]).drop_nulls()
    if rows["taxi_out_minutes"].count() or made_up.n_unique() < _MIN_EVIDENCE:
        return False
    is_seldom_punctual = (departure <= 0).sum() < _RUNWAY_PUNCTUAL_SHARE * departure.count()
    return is_seldom_punctual and (made_up >= _RUNWAY_MINUTES_MADE_UP).sum() > len(made_up) / 2


def _delay_by_clocks(field: str) -> pl.Expr:
    """How far the actual clock lies after the scheduled one."""
    return valid_minute_of_day(f"actual_{field}") - pl.col(field)
