"""Telling which kind of timetable a file is, and reading it as a `Schedule`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import KnockonError, Option, Period, absolute, as_texts, epoch_minutes
from knockon.pipelines.formats import Member, Records, find_columns, known_names, open_records
from knockon.pipelines.ingest import check_headers, make_flights, read_timetable
from knockon.pipelines.reference import Directory
from knockon.pipelines.schedules import paper_networks, sheets, ssim, utc_table
from knockon.pipelines.schedules.patterns import check_size, dated_flights
from knockon.pipelines.schedules.schedule import Schedule
from knockon.pipelines.schedules.source import Layout, Source
from knockon.pipelines.schedules.tables import only_member

_TABLE_ALIASES = [utc_table.ALIASES, sheets.ALIASES, paper_networks.YAN_KUNG_ALIASES]
_OTHER_LAYOUTS = (
    " A timetable may also be an SSIM file, a sheet with origin, dest, departure_local, arrival_local, first_date and "
    f"last_date, or a table with {', '.join(utc_table.REQUIRED)}."
)


@dataclass(frozen=True)
class ReadOptions:
    """How to read a timetable.

    `within` keeps the flights of some local dates, and `within_option` is the keyword by which the user chooses them.
    `routes` is the second file of Yan and Kung's networks. `date_order` is the setting for BTS's layouts.
    `is_for_planning` also reads a table's windows, duties and passengers, and keeps its own columns to write back.
    """

    directory: Directory = field(default_factory=Directory)
    within: Period | None = None
    within_option: str = "months"
    routes: str | None = None
    date_order: str = "auto"
    is_for_planning: bool = True


def read_schedule(location: str, options: ReadOptions | None = None) -> Schedule:
    """Read a timetable of any `Layout`."""
    options = options or ReadOptions()
    member = only_member(location)
    schedule = _read_member(location, member, options) if member else _read_bts(location, options)
    if options.routes and not (schedule.source and schedule.source.layout is Layout.YAN_KUNG):
        columns = ", ".join(paper_networks.YAN_KUNG_ALIASES)
        raise KnockonError(Option("routes"), f" goes with a file of flights that has the columns {columns}.")
    if within := options.within:
        schedule = schedule.where(schedule.flights["flight_date"].is_between(within.first, within.last))
    if not len(schedule):
        raise _no_flights(location, options)
    check_size(location, len(schedule), options.within_option)
    return schedule


def _read_member(location: str, member: Member, options: ReadOptions) -> Schedule:
    if ssim.is_ssim(member):
        patterns, notes = ssim.read_patterns(member)
        flights = ssim.with_onward_ids(_dated(location, member, patterns, options))
        return _from_flights(flights, Source(member.name, Layout.SSIM, flights["line"]), notes)
    if member.name.lower().endswith(".xml"):
        return paper_networks.read_xml_legs(member, options.directory)
    records = _open_table(member)
    if records is None:
        return _read_bts(location, options)
    if paper_networks.is_yan_kung(records.names):
        return paper_networks.read_yan_kung(member, options.routes, options.directory)
    if "departure_utc" in find_columns(records.names, utc_table.ALIASES):
        return utc_table.read_utc_table(records, options.directory, is_for_planning=options.is_for_planning)
    if sheets.is_sheet(records.names):
        flights = _dated(location, member, sheets.read_patterns(member), options)
        return _from_flights(flights, Source(member.name, Layout.SHEET, flights["line"]))
    try:
        check_headers(absolute(location), is_named=True)
    except KnockonError as error:
        raise KnockonError(error.message, _OTHER_LAYOUTS) from None
    return _read_bts(location, options)


def _open_table(member: Member) -> Records | None:
    """Find the header, or give None. The reader of BTS's files then has the last word: it knows headerless ones."""
    try:
        return open_records(member, set().union(*map(known_names, _TABLE_ALIASES)))
    except KnockonError:
        return None


def _dated(location: str, member: Member, patterns: pl.DataFrame, options: ReadOptions) -> pl.DataFrame:
    flights = dated_flights(member.name, patterns, options.directory, options.within, options.within_option)
    if flights.is_empty():
        raise _no_flights(location, options)
    return flights


def _no_flights(location: str, options: ReadOptions) -> KnockonError:
    if options.within is None:
        return KnockonError(f"{location} has no flights.")
    option = Option(options.within_option)
    return KnockonError(f"{location} has no flights in {options.within}. Give ", option, " its own days.")


def _read_bts(location: str, options: ReadOptions) -> Schedule:
    """Read flights in any layout of the on-time archive. Their outcomes are no part of a schedule, and are dropped."""
    rows, notes = read_timetable(location, options.date_order)
    delays = pl.col("^.*_delay_minutes$")
    is_flown = rows.select(pl.any_horizontal(delays.is_not_null(), "is_cancelled", "is_diverted").any()).item()
    planned = rows.with_columns(delays * None, is_cancelled=False, is_diverted=False)
    flights = make_flights(planned, options.directory)[0]
    return _from_flights(flights, Source(location, Layout.BTS, is_flown=is_flown), notes)


def _from_flights(flights: pl.DataFrame, source: Source, notes: Sequence[str] = ()) -> Schedule:
    """Make a schedule of flights that ingest has placed in UTC."""
    optional = {"aircraft_model": pl.String, "onward_id": pl.String, "turn": pl.Int64}
    absent = {name: pl.lit(None, dtype) for name, dtype in optional.items() if name not in flights.columns}
    departure = epoch_minutes("scheduled_departure_utc")
    columns = flights.with_columns(**absent).select(
        *("flight_id", "tail_number", "origin", "dest", "carrier", "flight_number", *optional),
        *("flight_date", "departure_hour", "arrival_hour", "is_duplicate"),
        departure=departure,
        arrival=departure + pl.col("scheduled_block_minutes"),
        block_minutes="scheduled_block_minutes",
    )
    return Schedule(as_texts(columns), source=source, notes=tuple(notes))
