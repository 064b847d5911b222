"""Telling the flight tables in a file from what merely lies beside them, and both from a broken flight file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import polars as pl

from knockon.pipelines.common import KnockonError, file_system
from knockon.pipelines.formats import (
    Batch,
    Member,
    Records,
    contents,
    file_types,
    find_columns,
    first_lines,
    first_rows,
    holds_no_table,
    normal_name,
    open_records,
    values,
)
from knockon.pipelines.ingest import layouts
from knockon.pipelines.ingest.header import Header, lacks_essentials, looks_like_flights, read_header, with_plain_names
from knockon.pipelines.ingest.names import ALIASES, KNOWN_NAMES
from knockon.pipelines.lake import Skipped
from knockon.pipelines.reference import built_in

_EMPTY = "empty"
_DATE_FIELDS = ("date", "year", "month", "day")
_FOLDER_KEYS = {field: spellings for field, spellings in ALIASES.items() if field not in ("weekday", "status", "route")}
_FOLDER_KEYS["date"] = [*_FOLDER_KEYS["date"], "dt", "ds"]
_TIMES = re.compile("delay|sched|depart|arriv", re.IGNORECASE)
# Exports number their parts with digits, and `split` with two letters.
_PART_NUMBER = re.compile(r"\d+|[a-z]{2}$")
_YEAR = re.compile(r"(?<!\d)(19[7-9]\d|20\d\d)")


@dataclass(frozen=True)
class FlightTable:
    records: Records
    header: Header

    @property
    def name(self) -> str:
        return self.records.member.name

    def with_constants(self, batch: Batch) -> Batch:
        if not self.header.constants:
            return batch
        added = {field: pl.lit(value, pl.String) for field, value in self.header.constants.items()}
        return replace(batch, frame=batch.frame.with_columns(**added))


def flight_tables(
    location: str, *, is_named: bool, threads: int = 1, renames: Mapping[str, str] | None = None, is_plan: bool = False
) -> tuple[list[FlightTable], list[Skipped]]:
    """The file's flight tables, and what else it has. A file that the user named must have flights."""
    found = contents(location, threads)
    tables: list[FlightTable] = []
    skipped = list(found.skipped)
    for member in found.tables:
        table = _recognise(member.with_renames(renames or {}), location, found.tables, is_plan)
        if isinstance(table, FlightTable):
            tables.append(table)
        else:
            skipped.append(Skipped(name=member.name, reason=table))
    if is_named and not tables:
        raise _no_flights(PurePosixPath(location).name, skipped, len(found.tables))
    return tables, list(dict.fromkeys(skipped))


def check_headers(location: str, is_named: bool = False, renames: Mapping[str, str] | None = None) -> None:
    """Refuse at a glance what `read_source` would refuse for its header."""
    flight_tables(location, is_named=is_named, renames=renames)


def _no_flights(name: str, skipped: list[Skipped], tables: int) -> KnockonError:
    if not tables:
        return holds_no_table(name, skipped)
    if skipped[-1].reason == _EMPTY:
        return KnockonError(f"{skipped[-1].name} is empty. Download or save it again.")
    return KnockonError(f"{skipped[-1].name} is {skipped[-1].reason}. ", layouts.cure_for(skipped[-1].reason))


def _recognise(member: Member, location: str, others: list[Member], is_plan: bool) -> FlightTable | str:
    """Open a member as a flight table, or say why it is none. A broken flight table is refused."""
    has_data_name = file_types.has_data_name(member.path)
    if not member.start.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe"):
        return _EMPTY
    try:
        records = _open(member)
    except KnockonError:
        if has_data_name or member.start.startswith(b"PAR1"):
            raise
        return layouts.NOT_FLIGHTS
    constants = _folder_constants(member.path, records.names)
    reason = layouts.why_not_flights(records.names, constants)
    if reason is None and not has_data_name and _is_prose(records):
        return layouts.NOT_FLIGHTS
    if reason is None:
        return FlightTable(records, read_header(records, constants, is_plan=is_plan))
    if records.dialect and _has_flight_rows(member) and len(find_columns(records.names, ALIASES)) < 2:
        return _headerless(records, location, others) or reason
    if (
        reason == layouts.NOT_FLIGHTS
        and has_data_name
        and not (records.dialect and _is_binary(member))
        and looks_like_flights(records)
    ):
        raise _unknown_names(records)
    if has_data_name and records.dialect and _is_binary(member):
        raise KnockonError(
            f"{member.name} is not flight data, nor any table: its start is corrupt, or it is in a format that "
            "knockon does not read. Download it again, or move it away."
        )
    return reason


def _unknown_names(records: Records) -> KnockonError:
    found = find_columns(records.names, ALIASES)
    return lacks_essentials(records, layouts.missing_essentials(found))


def _open(member: Member) -> Records:
    return with_plain_names(open_records(member, KNOWN_NAMES | layouts.OTHER_NAMES))


def _folder_constants(path: str, header: list[str]) -> dict[str, str]:
    """Find the fields that `key=value` folders give and the file lacks.

    A file with a date of its own may be filed by the day of loading, so then the folders' dates are ignored.
    """
    own = find_columns(header, ALIASES)
    folders = file_types.folder_values(path)
    found = find_columns([normal_name(key) for key in folders], _FOLDER_KEYS)
    given = {field: list(folders.values())[index] for field, index in found.items() if field not in own}
    if layouts.has_date(own):
        return {field: value for field, value in given.items() if field not in _DATE_FIELDS}
    if re.fullmatch(r"\d{4}-\d\d?", given.get("month", "")):
        given["year"], given["month"] = given["month"].split("-")
    if "-" in given.get("day", ""):
        given["date"] = given.pop("day")
    return given


def _is_prose(records: Records) -> bool:
    """A note about the data names its columns too, but has no numbers under them."""
    if records.dialect is None:
        return False
    lines = [line for line in first_lines(records.member)[records.dialect.header_lines :][:50] if line.strip()]
    return sum(len(re.findall(r"\d+", line)) >= 3 for line in lines) <= len(lines) / 2


def _is_binary(member: Member) -> bool:
    sample = member.start[:4096]
    controls = len(re.findall(rb"[\x02-\x08\x0e-\x19]", sample))
    return controls > len(sample) / 50 or not sample.strip(b"\x00")


def _has_flight_rows(member: Member) -> bool:
    """Whether most rows have a year and two airports, among enough other cells."""
    _, rows = first_rows(member)
    rows = [[values.clean(cell) or "" for cell in row] for row in rows[:20]]
    fits = [len(row) >= 8 and any(map(_YEAR.search, row)) and len(built_in().keys() & set(row)) >= 2 for row in rows]
    return sum(fits) >= 0.5 * len(fits)


def _headerless(records: Records, location: str, others: list[Member]) -> FlightTable | None:
    """Rows without a header take that of the part before them, or of a layout that they fit."""
    member = records.member
    _, rows = first_rows(member)
    for whose, header in _possible_headers(member, location, others):
        constants = _folder_constants(member.path, header)
        if layouts.why_not_flights(header, constants) is None and _fits(rows[:20], header):
            named = records.without_header(header)
            note = f"no header row; read with {whose}."
            return FlightTable(named, replace(read_header(named, constants), notes=(note,), warnings=()))
    is_named_otherwise = not any(cell.strip().isdecimal() for cell in rows[0])
    if not file_types.has_data_name(member.path) or (
        is_named_otherwise and not _TIMES.search(" ".join(rows[0])) and not looks_like_flights(records)
    ):
        return None
    if is_named_otherwise:
        raise KnockonError(
            f"{member.name} seems to hold flights, under column names that knockon does not know. ",
            _unknown_names(records).message,
        )
    raise KnockonError(
        f"{member.name} seems to hold flights, but has no header row, and its {len(rows[0])} columns fit no layout "
        "that knockon knows. Add a first line that names the columns."
    )


def _possible_headers(member: Member, location: str, others: list[Member]) -> Iterator[tuple[str, list[str]]]:
    for first in _first_parts(member, location, others):
        yield "the first part's", first.names
    for layout, header in layouts.HEADERS.items():
        yield f"the columns of {layout}", header


def _first_parts(member: Member, location: str, others: list[Member]) -> Iterator[Records]:
    """The table that comes first by name among those named like this one, as `part-00000` and `xaa` do."""
    if member.path == location:
        system, path = file_system(location)
        leaves = [PurePosixPath(found).name for found in system.ls(path.rpartition("/")[0] or "/", detail=False)]
        paths = [f"{location.rpartition('/')[0]}/{leaf}" for leaf in leaves]
    else:
        paths = [other.path for other in others]
    stem = _PART_NUMBER.sub("", member.path)
    first = min(path for path in [*paths, member.path] if _PART_NUMBER.sub("", path) == stem)
    if first != member.path:
        tables = contents(first).tables if member.path == location else others
        yield from (_open(table) for table in tables if table.path == first and table.start.strip())


def _fits(rows: list[list[str]], header: list[str]) -> bool:
    """Whether the first row, and at least half of all, have the right kind of value under this header's key columns."""
    found = find_columns(header, ALIASES)
    patterns = {"year": r"\d{4}", "origin": r"[A-Z]{3,4}|\d{5,7}", "dest": r"[A-Z]{3,4}|\d{5,7}"}
    patterns |= {"carrier": r"\w*[A-Z].*", "departure_clock": r"\d.*", "is_cancelled": r"[01]|[A-Z]+|"}

    def fits(row: list[str]) -> bool:
        return len(row) - len(header) in (-1, 0, 1) and all(
            found[field] < len(row) and re.fullmatch(pattern, values.code(row[found[field]]) or "")
            for field, pattern in patterns.items()
            if field in found
        )

    return fits(rows[0]) and sum(map(fits, rows)) >= 0.5 * len(rows)
