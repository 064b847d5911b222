"""Telling what a file holds, by its content: weather in one of the layouts, a station list, or neither."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError, Message
from knockon.pipelines.formats import (
    Aliases,
    Member,
    Records,
    Sheet,
    find_columns,
    first_lines,
    known_names,
    limits,
    normal_name,
    open_records,
    sheet_batches,
    text,
    unread_hint,
)
from knockon.pipelines.reference.weather import fixed_width, meteostat, open_meteo
from knockon.pipelines.reference.weather.custom_tables import CUSTOM, NYCFLIGHTS
from knockon.pipelines.reference.weather.gaps import unread_note
from knockon.pipelines.reference.weather.ghcn_daily import ELEMENT_NAMES, GHCN_DAILY, GHCN_ELEMENTS
from knockon.pipelines.reference.weather.ghcn_hourly import GHCN_HOURLY
from knockon.pipelines.reference.weather.lcd import LCD
from knockon.pipelines.reference.weather.metar import MESONET, stated_zone
from knockon.pipelines.reference.weather.meteostat import METEOSTAT
from knockon.pipelines.reference.weather.open_meteo import OPEN_METEO
from knockon.pipelines.reference.weather.readings import Layout
from knockon.pipelines.reference.weather.stations import STATION_LIST_COLUMNS
from knockon.pipelines.reference.weather.unread_formats import refusal_by_columns, refusal_by_start

# The first that fits is taken. Meteostat's names include some of GHCN-Daily's, in other units.
_LAYOUTS = [GHCN_HOURLY, LCD, MESONET, GHCN_ELEMENTS, METEOSTAT, GHCN_DAILY, OPEN_METEO, NYCFLIGHTS, CUSTOM]
_KNOWN_NAMES = known_names(STATION_LIST_COLUMNS).union(*(known_names(layout.columns) for layout in _LAYOUTS))
# The first line of each bulk file that has no header, and its columns.
_HEADERLESS = {
    rb'"?[A-Z]{2}[\w-]{9}"?[,;\t]"?\d{8}"?[,;\t]"?[A-Z][A-Z0-9*]{3}"?[,;\t]': ELEMENT_NAMES,
    rb"[A-Z]{2}[\w-]{9}, *-?\d+\.\d+, *-?\d+\.\d+,": ["id", "lat", "lon", "m", "state", "name", "gsn", "hcn", "wmoid"],
    rb"\d{4}-\d\d-\d\d,\d\d?(,-?[\d.]*){11}\s*$": meteostat.HOURLY_NAMES,
    rb"\d{4}-\d\d-\d\d(,-?[\d.]*){10}\s*$": meteostat.DAILY_NAMES,
}
_WHAT_IS_READ = (
    " Give files from NOAA, the Iowa Environmental Mesonet, Meteostat or Open-Meteo, or a table with the columns "
    "airport, date and such as precipitation_mm or snowfall_mm."
)

Sheets = Callable[[], Iterator[Sheet]]


@dataclass(frozen=True)
class Table:
    """Weather in a file. `sheets` reads it a batch at a time, and `note` says which columns are left unread."""

    name: str
    layout: Layout
    sheets: Sheets
    zone: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class StationList:
    sheets: Sheets


@dataclass(frozen=True)
class Unread:
    """A file that is not read, and the message that refuses it. `is_weather` if it holds weather all the same."""

    name: str
    refusal: str
    is_weather: bool = True


def open_tables(members: Iterable[Member]) -> Iterator[Table | StationList | Unread]:
    """Find what each file holds. Files with the same header line share that work."""
    by_header: dict[bytes, tuple[Records, Table]] = {}
    for member in members:
        header = member.start.partition(b"\n")[0]
        if header in by_header:
            records, table = by_header[header]
            yield replace(table, name=member.name, sheets=_sheets_of(replace(records, member=member), table.layout))
        elif (special := _without_one_header(member)) is not None:
            yield from special
        else:
            records = _open_records(member)
            found = _identify(records)
            # Only a semicolon or a tab leaves room for a decimal comma, which each file has to show for itself.
            dialect = records.dialect
            if isinstance(found, Table) and dialect and dialect.header_lines == 1 and dialect.separator in ",|":
                by_header[header] = records, found
            yield found


def _without_one_header(member: Member) -> list[Table | StationList | Unread] | None:
    """Open the formats that are no single table with named columns. Gives None for any other."""
    start = member.start.removeprefix(b"\xef\xbb\xbf").lstrip()
    if reason := refusal_by_start(start):
        return [Unread(member.name, f"{member.name} {reason}")]
    if start.startswith(b"PAR1"):
        return None
    if re.match(rb'(\[\s*)?\{\s*"', start):
        return _open_json(member)
    # A member keeps the first bytes that it has read, and there may be thousands, so a copy is held.
    if fixed_width.DLY_LINE.match(start):
        return [Table(member.name, GHCN_ELEMENTS, partial(fixed_width.dly_sheets, replace(member)))]
    if fixed_width.STATION_LINE.match(start):
        return [StationList(partial(fixed_width.station_sheets, replace(member)))]
    if open_meteo.is_download(_first_line(member)):
        return _open_meteo_tables(member, open_meteo.csv_blocks(member, _whole(member, text.chunks(member))))
    return None


def _first_line(member: Member) -> bytes:
    return next((line.encode() for line in first_lines(member) if line.strip()), b"")


def _open_records(member: Member) -> Records:
    if member.start.startswith(b"PAR1"):
        return open_records(member, _KNOWN_NAMES)
    line = _first_line(member)
    if names := next((names for row, names in _HEADERLESS.items() if re.match(row, line)), None):
        return open_records(member, ()).without_header(names)
    # A first line that fits is the header, though a remark further down may hold more of the words that we know.
    names = [normal_name(name) for name in re.split(r"[,;\t|]", line.decode())]
    if not _layout_of(names):
        return open_records(member, _KNOWN_NAMES)
    return open_records(member, _KNOWN_NAMES.intersection([*names, *map(normal_name, member.renames.values())]))


def _layout_of(names: list[str]) -> Layout | None:
    return next((layout for layout in _LAYOUTS if layout.fits(names)), None)


def _identify(records: Records) -> Table | StationList | Unread:
    name, layout = records.member.name, _layout_of(records.names)
    if reason := refusal_by_columns(records.names, fits_layout=layout is not None):
        return Unread(name, f"{name} {reason}")
    if layout:
        zone = stated_zone(records.member.start)
        return Table(name, layout, _sheets_of(records, layout), zone, unread_note(records, layout))
    found = find_columns(records.names, STATION_LIST_COLUMNS)
    if "station" in found and ("code" in found or "latitude" in found):
        return StationList(partial(sheet_batches, records, STATION_LIST_COLUMNS))
    return Unread(name, Message(f"{name} holds no weather that knockon knows.", *_what_to_try(records)), False)


def _what_to_try(records: Records) -> list[str]:
    """For what may be a table of the user's own, name what it lacks and the columns that were not read."""
    found = find_columns(records.names, CUSTOM.columns)
    if not found:
        return [_WHAT_IS_READ]
    if "station" not in found:
        return [" It lacks the column airport.", unread_hint(records, CUSTOM.columns, ["station"]) or _WHAT_IS_READ]
    note = unread_note(records, CUSTOM)
    return [" ", note] if note else [_WHAT_IS_READ]


def _sheets_of(records: Records, layout: Layout) -> Sheets:
    return partial(_sheets, replace(records, member=replace(records.member)), layout.columns)


def _sheets(records: Records, columns: Aliases) -> Iterator[Sheet]:
    for sheet in sheet_batches(replace(records, member=replace(records.member)), columns):
        yield _with_station(sheet, records.member.path)


def _with_station(sheet: Sheet, path: str) -> Sheet:
    """Give a table that names no station one: its coordinates, or else the code or number in the file's name."""
    if sheet.has("station"):
        return sheet
    if sheet.has("latitude", "longitude"):
        station = pl.concat_str("latitude", "longitude", separator=" / ")
    else:
        stem = PurePosixPath(path).name.partition(".")[0]
        codes = [word for word in re.split(r"[\W_]+", stem) if re.fullmatch(r"[A-Z][A-Z0-9]{2,10}|\d{5}", word)]
        station = pl.lit(codes[0] if len(codes) == 1 else stem)
    return replace(sheet, cells=sheet.cells.with_columns(station=station))


def _whole(member: Member, blocks: Iterable[bytes]) -> bytes:
    content = bytearray()
    for block in blocks:
        content += block
        if len(content) > limits.MAX_SIDE_TABLE_BYTES:
            raise KnockonError(f"{member.name} is over the limit of {limits.MAX_SIDE_TABLE_BYTES // 2**30} GiB.")
    return bytes(content)


def _open_meteo_tables(member: Member, blocks: list[open_meteo.Block]) -> list[Table | StationList | Unread]:
    def sheets(block: open_meteo.Block) -> Iterator[Sheet]:
        return (_with_station(sheet, member.path) for sheet in block.sheets())

    if not blocks:
        return [
            Unread(
                member.name, f"{member.name} is from Open-Meteo, but has no hourly or daily weather. Ask for either."
            )
        ]
    return [
        Table(member.name, OPEN_METEO, partial(sheets, block), note=unread_note(block.records, OPEN_METEO))
        for block in blocks
    ]


def _open_json(member: Member) -> list[Table | StationList | Unread]:
    name = member.name
    try:
        answer: Any = json.loads(text.as_utf8(_whole(member, member.blocks(2**22))))
    except (ValueError, RecursionError) as error:
        return [Unread(name, f"{name} is broken JSON ({error}). Download it again.")]
    parts = [part for part in (answer if isinstance(answer, list) else [answer]) if isinstance(part, dict)]
    if parts and all("latitude" in part and "utc_offset_seconds" in part for part in parts):
        return _open_meteo_tables(member, open_meteo.json_blocks(member, parts))
    if isinstance(answer, dict) and answer.get("error") and "reason" in answer:
        return [Unread(name, f"{name} is an error message from Open-Meteo: {answer['reason']!s:.200}")]
    data = answer.get("data") if isinstance(answer, dict) else None
    rows = [row for row in data if isinstance(row, dict)] if isinstance(data, list) else []
    if rows and METEOSTAT.fits([normal_name(key) for key in rows[0]]):
        content = open_meteo.as_csv([[key, *(row.get(key) for row in rows)] for key in rows[0]])
        return [_identify(_open_records(replace(member, open=partial(io.BytesIO, content))))]
    return [Unread(name, f"{name} is JSON, but not Open-Meteo's or Meteostat's. Save its table as CSV.", False)]
