"""Telling the layouts apart by their columns, and reading files a batch at a time.

A folder has a small file for each station, and the work on a batch costs much the same however few its rows are. So
files of one form are pooled, and a `file` column tells their rows apart.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import (
    Aliases,
    Member,
    Records,
    Sheet,
    find_columns,
    known_names,
    open_records,
    sheet_batches,
)
from knockon.pipelines.reference.weather import custom_tables, metar, noaa
from knockon.pipelines.reference.weather.readings import FileContext, Readings
from knockon.pipelines.reference.weather.stations import STATION_LIST_COLUMNS

# Rows that wait to be read together. The figure bounds the memory, and is a judgement.
_POOL_ROWS = 200_000
# The archive's files by station and by year have no header.
_ELEMENT_ROW = re.compile(rb"[A-Z0-9]{11},\d{8},[A-Z0-9]{4},")
_ELEMENT_NAMES = ["id", "date", "element", "datavalue", "mflag", "qflag", "sflag", "obstime"]


@dataclass(frozen=True, eq=False)
class Layout:
    """A header is of this layout if it has a station, `all_of` some fields and `any_of` others."""

    columns: Aliases
    read: Callable[[Sheet, FileContext], Readings]
    all_of: Sequence[str] = ()
    any_of: Sequence[str] = ("station",)
    can_pool: bool = True

    def fits(self, names: Sequence[str]) -> bool:
        found = find_columns(names, self.columns).keys()
        return found >= {"station", *self.all_of} and not found.isdisjoint(self.any_of)


_LAYOUTS = [
    Layout(noaa.HOURLY_COLUMNS, noaa.hourly_readings, ["temperature_Quality_Code"], ["date", "hour"]),
    Layout(metar.MESONET_COLUMNS, metar.mesonet_readings, ["valid"], metar.MESONET_MARKS),
    Layout(noaa.ELEMENT_COLUMNS, noaa.element_readings, ["date", "element", "value"]),
    Layout(noaa.DAILY_COLUMNS, noaa.daily_readings, ["date"], ["PRCP", "SNWD", "TMAX", "TMIN", "AWND"]),
    Layout(
        custom_tables.NYCFLIGHTS_COLUMNS,
        custom_tables.custom_readings,
        ["precipitation_in", "visibility_mi"],
        can_pool=False,
    ),
    Layout(
        custom_tables.CUSTOM_COLUMNS,
        custom_tables.custom_readings,
        [],
        [*custom_tables.MEASURE_COLUMNS, *custom_tables.QUANTITIES],
        can_pool=False,
    ),
]
_KNOWN_NAMES = known_names(STATION_LIST_COLUMNS).union(*(known_names(layout.columns) for layout in _LAYOUTS))


@dataclass(frozen=True)
class Table:
    """An open file. `layout` is None if it holds no weather."""

    records: Records
    layout: Layout | None
    zone: str | None = None

    @property
    def is_station_list(self) -> bool:
        found = find_columns(self.records.names, STATION_LIST_COLUMNS)
        return self.layout is None and "station" in found and ("code" in found or "latitude" in found)


def open_tables(members: Iterable[Member]) -> Iterator[Table]:
    """Open each file and find its layout. Files with the same header line share that work."""
    by_header: dict[bytes, Table] = {}
    for member in members:
        header = member.start.partition(b"\n")[0]
        if known := by_header.get(header):
            yield replace(known, records=_without_cached_start(known.records, member))
            continue
        records = open_records(member, _KNOWN_NAMES)
        if _ELEMENT_ROW.match(header):
            records = records.without_header(_ELEMENT_NAMES)
        layout = next((layout for layout in _LAYOUTS if layout.fits(records.names)), None)
        table = Table(_without_cached_start(records, member), layout, metar.stated_zone(member.start))
        # Only a semicolon or a tab leaves room for a decimal comma, which each file has to show for itself.
        if (dialect := records.dialect) and dialect.header_lines == 1 and dialect.separator in ",|":
            by_header[header] = table
        yield table


def _without_cached_start(records: Records, member: Member) -> Records:
    """Use a copy of the member, since one keeps the first bytes that it has read, and there may be thousands."""
    return replace(records, member=replace(member))


def numbered_sheets(records: Records, columns: Aliases, number: int = 0) -> Iterator[Sheet]:
    """Read a file's batches, each with the file's number in a `file` column."""
    for sheet in sheet_batches(records, columns):
        yield replace(sheet, cells=sheet.cells.with_columns(file=pl.lit(number)))


def without_repeated_headers(sheet: Sheet) -> Sheet:
    """Files that were joined end to end repeat their header and their comments, and spreadsheets add empty rows."""
    station = pl.col("station").str.strip_chars()
    is_no_station = station.str.contains(r"(?i)^(#|$|(station|station_id|id|airport|origin)$)").fill_null(True)
    if not sheet.cells.select(is_no_station.any()).item():
        return sheet
    is_blank = ~pl.any_horizontal(pl.exclude("line", "file").str.strip_chars() != "").fill_null(False)
    return replace(sheet, cells=sheet.cells.filter(~(is_no_station & (station != "")).fill_null(False), ~is_blank))


@dataclass
class _PooledSheets:
    layout: Layout
    context: FileContext
    sheets: list[Sheet] = field(default_factory=list)

    def drain(self, finish: Callable[[Readings], pl.DataFrame]) -> Iterator[pl.DataFrame]:
        def read(sheet: Sheet) -> Iterator[pl.DataFrame]:
            if not (sheet := without_repeated_headers(sheet)).cells.is_empty():
                yield finish(self.layout.read(sheet, self.context))

        sheets, self.sheets = self.sheets, []
        try:
            yield from read(replace(sheets[0], cells=pl.concat([sheet.cells for sheet in sheets], rechunk=True)))
        except KnockonError:
            # One by one, so that the error names its own file.
            for sheet in sheets:
                yield from read(sheet)


def read_tables(tables: Sequence[Table], finish: Callable[[Readings], pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """What `finish` makes of each batch of readings. A file's number is its place in `tables`."""
    pools: dict[object, _PooledSheets] = {}
    waiting = 0
    for number, table in enumerate(tables):
        assert table.layout, "only tables of weather are read"
        for sheet in numbered_sheets(
            _without_cached_start(table.records, table.records.member), table.layout.columns, number
        ):
            form = (table.layout, tuple(sheet.cells.columns), sheet.has_decimal_comma, table.zone)
            pool = pools.setdefault(
                form if table.layout.can_pool else number, _PooledSheets(table.layout, FileContext(table.zone))
            )
            pool.sheets.append(sheet)
            waiting += sheet.cells.height
            if waiting >= _POOL_ROWS:
                yield from (rows for pool in pools.values() if pool.sheets for rows in pool.drain(finish))
                waiting = 0
    yield from (rows for pool in pools.values() if pool.sheets for rows in pool.drain(finish))
