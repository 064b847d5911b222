"""A schedule, from the usual table or from either paper's files."""

from dataclasses import replace

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Records, Sheet, find_columns, known_names, open_records, read_sheet
from knockon.pipelines.planning.reading import cells
from knockon.pipelines.planning.reading.networks import YAN_KUNG_FLIGHTS, xml_sheet, yan_kung_sheet
from knockon.pipelines.planning.schedule import Original, Schedule, successions

_REQUIRED = ["flight_id", "tail_number", "origin", "dest", "departure_utc", "arrival_utc", "turn_after_minutes"]
_LABELS = ["duty_id", "carrier", "flight_number", "aircraft_model"]
_ALIASES = cells.named(
    [*_REQUIRED, *_LABELS, "passengers", "window_minutes", "max_earlier_minutes", "max_later_minutes"]
)


def read_schedule(location: str, routes: str | None = None, *, is_daily: bool = False) -> Schedule:
    member, theirs = cells.open_member(location), known_names(cells.named(YAN_KUNG_FLIGHTS))
    records = None if location.lower().endswith(".xml") else open_records(member, known_names(_ALIASES) | theirs)
    if records and set(records.names) == theirs:
        return _schedule(yan_kung_sheet(member, routes), is_daily)
    if routes:
        raise KnockonError(f"--routes goes with a file of flights that has the columns {', '.join(YAN_KUNG_FLIGHTS)}.")
    if records is None:
        return _with_turns_cut(_schedule(xml_sheet(member), is_daily))
    sheet = read_sheet(member, _ALIASES, _REQUIRED)
    return replace(_schedule(sheet, is_daily), original=_original(records, sheet))


def _schedule(sheet: Sheet, is_daily: bool) -> Schedule:
    def window(field: str) -> pl.Series:
        return cells.minutes(sheet, field, is_optional=True).cast(pl.Int64)

    cells.require(sheet, _REQUIRED)
    flights = pl.DataFrame(
        {
            "flight_id": cells.ids(sheet, "flight_id"),
            "tail_number": cells.ids(sheet, "tail_number"),
            "origin": cells.ids(sheet, "origin").str.to_uppercase(),
            "dest": cells.ids(sheet, "dest").str.to_uppercase(),
            "departure": cells.times(sheet, "departure_utc"),
            "arrival": cells.times(sheet, "arrival_utc"),
            "turn": cells.minutes(sheet, "turn_after_minutes").ceil().cast(pl.Int64),
            **{field: cells.ids(sheet, field) for field in _LABELS},
            "passengers": _passengers(sheet),
            "earlier": window("max_earlier_minutes").fill_null(window("window_minutes")),
            "later": window("max_later_minutes").fill_null(window("window_minutes")),
        }
    )
    # A spreadsheet or pandas turns numbers with gaps into decimals.
    flights = flights.with_columns(pl.col("carrier").str.to_uppercase(), pl.col("flight_number").str.strip_suffix(".0"))
    names = flights["flight_id"]
    cells.refuse(sheet, ~names.is_first_distinct(), "flight {} is listed twice.", names)
    cells.refuse(
        sheet, flights["arrival"] <= flights["departure"], "flight {} does not arrive after it departs.", names
    )
    schedule = Schedule(flights, is_daily)
    _check_rotations(sheet, schedule)
    return schedule


def _passengers(sheet: Sheet) -> pl.Series:
    """Anything but a count is unknown: a user's own column of this name may hold notes."""
    counts = sheet.numbers("passengers", lenient=True)
    return counts.set(~counts.is_between(0, 10_000).fill_null(True), None)


def _with_turns_cut(schedule: Schedule) -> Schedule:
    """As Sanjeevi and Venkatachalam do, a leg's turn time is cut to the gap where its own aircraft turns faster."""
    source, target = successions(schedule, schedule.flights["tail_number"])
    turn = schedule["turn"].copy()
    turn[source] = np.minimum(turn[source], schedule["departure"][target] - schedule["arrival"][source])
    return replace(schedule, flights=schedule.flights.with_columns(turn=turn))


def _check_rotations(sheet: Sheet, schedule: Schedule) -> None:
    flights = schedule.flights
    source, target = successions(schedule, flights["tail_number"])
    previous: Ints = np.arange(len(schedule))
    previous[target] = source
    before, follows = flights[previous], pl.Series(previous != np.arange(len(schedule)))
    cells.refuse(
        sheet,
        follows & (before["dest"] != flights["origin"]),
        "tail {} leaves from {} on flight {}, but its flight before, {}, lands at {}.",
        *flights["tail_number", "origin", "flight_id"],
        *before["flight_id", "dest"],
    )
    cells.refuse(
        sheet,
        follows & (before["arrival"] > flights["departure"]),
        "tail {} leaves on flight {} before its flight {} has landed.",
        *flights["tail_number", "flight_id"],
        before["flight_id"],
    )


def _original(records: Records, sheet: Sheet) -> Original:
    """Columns are taken by position, since the user's own may have any name, or none."""
    if records.dialect is None:
        with records.member.open() as stream:
            table = pl.read_parquet(stream.read())[sheet.cells["line"] - 1]
        names, separator = table.columns, ","
    else:
        separator, given = records.dialect.separator, cells.header_of(records)
        names = []
        for index, name in enumerate(given if len(given) == len(records.names) else records.names):
            names.append(name if name and name not in names else f"{name or 'column'}_{index + 1}")
        wanted = {name: index for index, name in enumerate(names) if records.names[index] or "".join(given[index:][:1])}
        batches = records.trimming().batches(wanted, least=1)
        table = pl.concat(it.frame.filter(np.isin(it.lines, sheet.cells["line"])) for it in batches)
    fields = {field: names[index] for field, index in find_columns(records.names, _ALIASES).items()}
    return Original(table, fields, separator)
