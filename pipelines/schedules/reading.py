"""Telling which kind of timetable a file is, and reading it into one form."""

from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import KnockonError, Period, absolute, as_texts, file_system
from knockon.pipelines.formats import Member, known_names, members, open_records
from knockon.pipelines.ingest import make_flights, read_timetable
from knockon.pipelines.lake import LakeView
from knockon.pipelines.reference import airports
from knockon.pipelines.schedules import planner, sheets, ssim
from knockon.pipelines.schedules.columns import PLANNED, SCHEDULED
from knockon.pipelines.schedules.patterns import check_size, dated_flights


@dataclass(frozen=True)
class Timetable:
    """`flights` has the `SCHEDULED` and `PLANNED` columns, in an order that does not depend on the file's."""

    name: str
    flights: pl.DataFrame
    notes: list[str]

    @property
    def days(self) -> Period:
        return Period(*self.flights.select(first=pl.min("flight_date"), last=pl.max("flight_date")).row(0))


def directory_of(view: LakeView) -> airports.Directory:
    held = {code for month in view.manifest.stage("flights").values() for code in month.facts.get("airports", [])}
    return airports.Directory(view.side_table("airports"), sorted(held))


def load_timetable(location: str, view: LakeView, within: Period | None) -> Timetable:
    directory, member = directory_of(view), _only_member(location)
    if member and ssim.is_ssim(member):
        patterns, notes = ssim.read_patterns(member)
        flights = ssim.with_onward_ids(dated_flights(member.name, patterns, directory, within))
    elif member and planner.is_schedule(names := _header(member)):
        flights, notes = planner.read_schedule(member, directory), []
    elif member and sheets.is_sheet(names):
        flights, notes = dated_flights(member.name, sheets.read_patterns(member), directory, within), []
    else:
        flights, notes = _from_bts(location, directory, view.settings.ingest.date_order)
    chosen = flights.filter(pl.col("flight_date").is_between(within.first, within.last)) if within else flights
    if chosen.is_empty():
        raise KnockonError(f"{location} has no flights{f' in {within}. Give --months its own days' if within else ''}.")
    check_size(location, chosen.height)
    planned = (
        (pl.col(name) if name in chosen.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in PLANNED.items()
    )
    return Timetable(location, as_texts(chosen.select(*SCHEDULED, *planned)), notes)


def _only_member(location: str) -> Member | None:
    """A folder, or an archive of several tables, can only be BTS's."""
    system, path = file_system(absolute(location))
    if not system.isfile(path):
        return None
    found = list(members(absolute(location)))
    return found[0] if len(found) == 1 else None


def _header(member: Member) -> list[str]:
    """The reader of BTS's files has the last word on one that is neither of the planners' kinds."""
    try:
        return list(open_records(member, known_names(planner.ALIASES) | known_names(sheets.ALIASES)).names)
    except KnockonError:
        return []


def _from_bts(location: str, directory: airports.Directory, date_order: str) -> tuple[pl.DataFrame, list[str]]:
    rows, notes = read_timetable(location, date_order)
    outcomes = [pl.col("^.*_delay_minutes$").is_not_null(), pl.col("is_cancelled"), pl.col("is_diverted")]
    if rows.select(pl.any_horizontal(outcomes).any()).item():
        notes = [
            *notes,
            f"{location} has been flown. Its outcomes and its tails are ignored, since neither was planned.",
        ]
        blanks = {
            "is_cancelled": pl.lit(False),
            "is_diverted": pl.lit(False),
            "tail_number": pl.lit(None, pl.Categorical),
        }
        rows = rows.with_columns(pl.col("^.*_delay_minutes$") * None, **blanks)
    return make_flights(rows, directory)[0].rename({"tail_number": "planned_tail"}), notes
