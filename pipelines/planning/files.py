"""Reading schedules, primary delays and connections, with errors that name the line."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import (
    Aliases,
    Member,
    Sheet,
    find_columns,
    known_names,
    members,
    open_records,
    read_sheet,
    split_line,
    text,
    values,
)
from knockon.pipelines.planning.schedule import CONNECTIONS, DAY, Floats, Ints, Original, Schedule, successions

SCHEDULE = ["flight_id", "tail_number", "origin", "dest", "departure_utc", "arrival_utc", "turn_after_minutes"]
_OPTIONAL = ["duty_id", "window_minutes", "max_earlier_minutes", "max_later_minutes"]
_DELAYS = ["scenario", "flight_id", "delay_minutes"]
_CONNECTIONS = ["from_flight_id", "to_flight_id", "kind", "min_minutes"]
_MAX_MINUTES = 7 * DAY
_MAX_DELAY_CELLS = 100_000_000


def read_schedule(path: Path, *, is_daily: bool = False) -> Schedule:
    member, aliases = _member(path), _aliases(SCHEDULE + _OPTIONAL)
    sheet = read_sheet(member, aliases, SCHEDULE)
    _require(sheet, SCHEDULE)
    window = _minutes(sheet, "window_minutes")
    flights = pl.DataFrame(
        {
            "flight_id": _ids(sheet, "flight_id"),
            "tail_number": _ids(sheet, "tail_number"),
            "origin": _ids(sheet, "origin").str.to_uppercase(),
            "dest": _ids(sheet, "dest").str.to_uppercase(),
            "departure": _times(sheet, "departure_utc"),
            "arrival": _times(sheet, "arrival_utc"),
            "turn": _minutes(sheet, "turn_after_minutes").ceil().cast(pl.Int64),
            "duty_id": _ids(sheet, "duty_id"),
            "earlier": _minutes(sheet, "max_earlier_minutes").fill_null(window).cast(pl.Int64),
            "later": _minutes(sheet, "max_later_minutes").fill_null(window).cast(pl.Int64),
        }
    )
    ids = flights["flight_id"]
    _refuse(sheet, ~ids.is_first_distinct(), "flight {} is listed twice.", ids)
    _refuse(sheet, flights["arrival"] <= flights["departure"], "flight {} does not arrive after it departs.", ids)
    schedule = Schedule(flights, is_daily, _original(member, aliases, sheet))
    _check_rotations(sheet, schedule)
    return schedule


def read_delays(path: Path, schedule: Schedule) -> Floats:
    """Primary delays by scenario and flight. Any row makes its scenario count, even with a delay of 0."""
    sheet = read_sheet(_member(path), _aliases(_DELAYS), _DELAYS)
    _require(sheet, ["scenario", "delay_minutes"])
    names, minutes, flight = (
        _ids(sheet, "scenario"),
        _minutes(sheet, "delay_minutes"),
        _rows(sheet, "flight_id", schedule),
    )
    sheet.refuse(flight.is_null() & (minutes > 0), "flight_id is empty.")
    is_repeat = pl.DataFrame([names, flight]).select(~pl.struct(pl.all()).is_first_distinct()).to_series()
    _refuse(
        sheet, is_repeat & flight.is_not_null(), "scenario {} lists flight {} twice.", names, _ids(sheet, "flight_id")
    )
    scenarios = names.unique(maintain_order=True)
    if len(scenarios) * len(schedule) > _MAX_DELAY_CELLS:
        raise KnockonError(
            f"{sheet.name} has {len(scenarios):,} scenarios; "
            f"the limit for this schedule is {_MAX_DELAY_CELLS // len(schedule):,}."
        )
    cells = pl.DataFrame([names.replace_strict(scenarios, np.arange(len(scenarios))), flight, minutes]).drop_nulls()
    delays = np.zeros((len(scenarios), len(schedule)))
    delays[cells["scenario"].to_numpy(), cells["flight_id"].to_numpy()] = cells["delay_minutes"].to_numpy()
    return delays


def read_connections(path: Path, schedule: Schedule) -> pl.DataFrame:
    """In a daily schedule, a connection to a flight that has already left is to the next day's."""
    sheet = read_sheet(_member(path), _aliases(_CONNECTIONS), _CONNECTIONS)
    _require(sheet, _CONNECTIONS)
    source, target = _rows(sheet, "from_flight_id", schedule), _rows(sheet, "to_flight_id", schedule)
    kind = sheet.verbatim("kind").str.to_lowercase()
    _refuse(sheet, ~kind.is_in(["crew", "passenger"]), "kind is '{}', and must be crew or passenger.", kind)
    inbound, outbound = schedule.flights[source], schedule.flights[target]
    ground = outbound["departure"] - inbound["arrival"]
    nights = ((ground < 0) & schedule.is_daily).cast(pl.Int64)
    names = inbound["flight_id"], outbound["flight_id"]
    problem = "flight {} lands at {}, but flight {} leaves from {}."
    _refuse(
        sheet, inbound["dest"] != outbound["origin"], problem, names[0], inbound["dest"], names[1], outbound["origin"]
    )
    _refuse(sheet, ground + DAY * nights < 0, "flight {} lands after flight {} has left.", *names)
    columns = [source, target, kind, _minutes(sheet, "min_minutes").ceil().cast(pl.Int64), nights]
    return pl.DataFrame(dict(zip(CONNECTIONS, columns, strict=True)), CONNECTIONS)


def _member(path: Path) -> Member:
    if not path.is_file():
        raise KnockonError(f"{path} is a folder; name a file in it." if path.is_dir() else f"{path}: no such file.")
    first, *others = members(str(path))
    if others:
        raise KnockonError(f"{path} holds several tables. Unpack it, and name one.")
    return first


def _aliases(fields: list[str]) -> Aliases:
    return {field: [field] for field in fields}


def _refuse(sheet: Sheet, rows: pl.Series, problem: str, *details: pl.Series) -> None:
    if rows.any():
        sheet.refuse(rows, problem.format(*(it.filter(rows)[0] for it in details)))


def _require(sheet: Sheet, fields: list[str]) -> None:
    for field in fields:
        sheet.refuse(sheet.verbatim(field).is_null(), f"{field} is empty.")


def _ids(sheet: Sheet, field: str) -> pl.Series:
    """The user's text, less the apostrophe that kept it from being run as a formula."""
    return sheet.verbatim(field).str.replace(r"^'\s*([=+\-@])", "$1").alias(field)


def _rows(sheet: Sheet, field: str, schedule: Schedule) -> pl.Series:
    ids = _ids(sheet, field)
    rows = ids.replace_strict(schedule.flights["flight_id"], np.arange(len(schedule)), default=None).cast(pl.Int64)
    _refuse(sheet, rows.is_null() & ids.is_not_null(), "flight {} is not in the schedule.", ids)
    return rows


def _minutes(sheet: Sheet, field: str) -> pl.Series:
    minutes, cells = sheet.numbers(field).alias(field), sheet.verbatim(field)
    is_wrong = ~minutes.is_between(0, _MAX_MINUTES).fill_null(field in _OPTIONAL)
    _refuse(sheet, is_wrong, f"{field} is '{{}}', and must be a number from 0 to {_MAX_MINUTES:,}.", cells)
    return minutes


def _minute(cell: str) -> int:
    time = datetime.fromisoformat(cell.strip().upper())
    minute, seconds = divmod(time.replace(tzinfo=time.tzinfo or UTC).timestamp(), 60)
    if seconds or len(cell.strip()) <= len("2008-04-02"):
        raise ValueError(cell)
    return int(minute)


def _times(sheet: Sheet, field: str) -> pl.Series:
    minutes, unreadable = values.parse_column(sheet.cells[field], _minute, pl.Int64)
    if unreadable is not None:
        problem = f"{field} is '{{}}', which is not a time in whole minutes such as 2008-04-02T13:05Z."
        _refuse(sheet, unreadable, problem, sheet.cells[field])
    return minutes


def _check_rotations(sheet: Sheet, schedule: Schedule) -> None:
    flights = schedule.flights
    source, target = successions(schedule, flights["tail_number"])
    previous: Ints = np.arange(len(schedule))
    previous[target] = source
    before, follows = flights[previous], pl.Series(previous != np.arange(len(schedule)))
    _refuse(
        sheet,
        follows & (before["dest"] != flights["origin"]),
        "tail {} leaves from {} on flight {}, but its flight before, {}, lands at {}.",
        *flights["tail_number", "origin", "flight_id"],
        *before["flight_id", "dest"],
    )
    _refuse(
        sheet,
        follows & (before["arrival"] > flights["departure"]),
        "tail {} leaves on flight {} before its flight {} has landed.",
        *flights["tail_number", "flight_id"],
        before["flight_id"],
    )


def _original(member: Member, aliases: Aliases, sheet: Sheet) -> Original:
    """Columns are taken by position, since the user's own may have any name, or none."""
    records = open_records(member, known_names(aliases))
    if records.dialect is None:
        with member.open() as stream:
            table = pl.read_parquet(stream.read())[sheet.cells["line"] - 1]
        names, separator = table.columns, ","
    else:
        separator = records.dialect.separator
        header = next(text.chunks(member)).split(b"\n")[records.dialect.header_lines - 1].decode(errors="replace")
        given = split_line(header.strip("\ufeff\r"), separator)
        names = []
        for index, name in enumerate(given if len(given) == len(records.names) else records.names):
            names.append(name if name and name not in names else f"{name or 'column'}_{index + 1}")
        wanted = {name: index for index, name in enumerate(names) if records.names[index] or "".join(given[index:][:1])}
        batches = records.trimming().batches(wanted, least=1)
        table = pl.concat(it.frame.filter(np.isin(it.lines, sheet.cells["line"])) for it in batches)
    fields = {field: names[index] for field, index in find_columns(records.names, aliases).items()}
    return Original(table, fields, separator)
