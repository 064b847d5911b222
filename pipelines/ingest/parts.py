"""Streaming one source file into parts: its typed rows, cut by month."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath

import polars as pl

from knockon.pipelines.common import KnockonError, month_of
from knockon.pipelines.formats import Batch, limits
from knockon.pipelines.ingest import layouts
from knockon.pipelines.ingest.consistency_checks import check_agreement
from knockon.pipelines.ingest.conventions import Conventions
from knockon.pipelines.ingest.date_order import is_day_first
from knockon.pipelines.ingest.recognition import FlightTable, flight_tables
from knockon.pipelines.ingest.rows import NUMERIC, PART_SCHEMA, Locale, typed_rows
from knockon.pipelines.ingest.table_state import TableState
from knockon.pipelines.lake import PRIVATE, FileRecord, Part, Skipped, Source, Store, key_of
from knockon.pipelines.reference import Directory

# The parser's version. Raise it when a file would be read differently, and lakes read their sources again.
VERSION = 3
PARTS = f"{PRIVATE}/parts"
# The next three are judgements.
# Rows buffered before they are written out. This, not the file's size, bounds the memory.
BUFFER_ROWS = 700_000
# A file that goes this far with most rows unreadable is being misread.
_MIN_ROWS_TO_REFUSE = 100
# More threads than this unpack faster than one can parse.
_MOST_THREADS = 6


@dataclass
class SourceReading:
    """What one source file gave. `timetables` are the parts that do not say what became of their flights."""

    source: Source
    parts: list[tuple[str, Part]] = field(default_factory=list)
    timetables: list[tuple[str, Part]] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)


def check_month_size(name: str, month: str, rows: int) -> None:
    if rows > limits.MAX_MONTH_ROWS:
        raise KnockonError(
            f"{name} takes {month} past the limit of {limits.MAX_MONTH_ROWS:,} rows in a month; a real one "
            "has under 750,000. Look for repeated rows, as a join leaves them, or for wrong dates."
        )


def read_source(
    lake: Store,
    location: str,
    sha256: str,
    conventions: Conventions,
    airport_file: str | None,
    files_at_once: int = 1,
    is_named: bool = False,
) -> SourceReading:
    """Write a file's parts. They count for nothing until the manifest lists them, so a failure leaves no trace."""
    name, threads = PurePosixPath(location).name, min(_MOST_THREADS, (os.cpu_count() or 1) // files_at_once)
    settings = conventions.of_file(location)
    directory, date_order = Directory(lake.read(airport_file) if airport_file else None), settings.date_order
    tables, skipped = flight_tables(location, is_named=is_named, threads=threads, renames=settings.rename)
    source = Source(name=name, location=location, rows_read=0, rows_rejected=0, parser_version=VERSION)
    source.rename, source.clocks = settings.rename, settings.clocks
    source.is_bts = all(table.header.is_bts for table in tables)
    reading, rejects = SourceReading(source, skipped=skipped), []
    # A reading that could differ gets other file names, so that the parts in use survive if it fails.
    stem = key_of(sha256, settings, VERSION, None if source.is_bts else airport_file)[:16]
    for number, table in enumerate(tables):
        if _date_column(table) is not None:
            source.date_order = date_order
        state = TableState(table.name, table.header, directory, set(table.header.notes), clocks=settings.clocks)
        rejected: list[pl.DataFrame] = []
        batches = table_rows(table, date_order, state, rejected)
        if kept := _write_parts(lake, table, batches, sha256, f"{stem}-{number}", reading):
            unread = pl.concat(rejected).with_columns(file=pl.lit(table.name))
            rejects.append(unread)
            source.rows_read += kept + unread.height
            source.rows_rejected += unread.height
            source.notes = sorted(state.notes.union(source.notes))
            source.warnings = sorted({*source.warnings, *state.warnings(kept + unread.height)})
        else:
            reading.skipped.append(Skipped(name=table.name, reason="a header and no rows"))
    if is_named and not reading.parts:
        raise KnockonError(f"{name} has a header but no flights: it is empty. Download or save it again.")
    if source.rows_rejected:
        source.rejects = write_rows(lake, f"{stem}-{key_of(name)[:8]}-rejects", pl.concat(rejects))
    return reading


def table_rows(
    table: FlightTable, date_order: str, state: TableState, rejects: list[pl.DataFrame]
) -> Iterator[pl.DataFrame]:
    """The table's rows, a batch at a time. Those that cannot be read are added to `rejects`."""
    records, wanted = table.records, table.header.columns
    dates = _date_column(table)
    locale = Locale(records.has_decimal_comma, dates is not None and is_day_first(records, dates, date_order))
    optional = layouts.OFTEN_EMPTY | layouts.CHECK_ONLY
    min_cells = 1 + max((index for field, index in wanted.items() if field not in optional), default=0)
    kept = unread = 0
    for batch in _prefetched(records.batches(wanted, NUMERIC & wanted.keys(), min_cells)):
        rows, rejected = typed_rows(table.with_constants(batch), locale, state)
        rejects.append(rejected)
        kept, unread = kept + rows.height, unread + rejected.height
        if unread > max(kept, _MIN_ROWS_TO_REFUSE):
            raise _unreadable_error(table.name, rejects, "most")
        yield rows
    if unread and not kept:
        raise _unreadable_error(table.name, rejects, "any")
    if kept:
        check_agreement(state)


def _date_column(table: FlightTable) -> int | None:
    """Find the column whose dates may put the day or the month first: that of the dates, or else of timestamps."""
    columns = table.header.columns
    if "date" not in columns and layouts.has_date({*columns, *table.header.constants}):
        return None
    return next((columns[it] for it in ("date", "departure_clock", "actual_departure_clock") if it in columns), None)


def _prefetched(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Split the next batch's cells on another thread. A file is one task, so a core is often free for that."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, batches, None)
            yield batch


def write_rows(lake: Store, stem: str, rows: pl.DataFrame) -> dict[str, FileRecord]:
    name = f"{PARTS}/{stem}.parquet"
    return {name: lake.write_part(name, rows)}


def read_rows(lake: Store, files: dict[str, FileRecord]) -> pl.DataFrame:
    """Read parts as one table. A column that the parser of their day did not keep is null."""
    frames = [lake.read_part(name, record) for name, record in files.items()]
    return pl.concat([pl.DataFrame(schema=PART_SCHEMA), *frames], how="diagonal_relaxed", rechunk=True)


def _write_parts(
    lake: Store, table: FlightTable, batches: Iterator[pl.DataFrame], sha256: str, stem: str, reading: SourceReading
) -> int:
    """Add the table's parts to the reading, and count their rows."""
    parts: dict[str, Part] = {}
    buffered: list[pl.DataFrame] = []
    with_outcomes = set()
    is_marketing = layouts.is_marketing(table.records.names)

    def flush() -> None:
        for month, rows in _by_month(pl.concat(buffered)).items():
            part = parts.setdefault(month, Part(source=sha256, files={}, rows=0, days=[], is_marketing=is_marketing))
            check_month_size(table.name, month, part.rows + rows.height)
            part.files |= write_rows(lake, f"{stem}-{month}-{len(part.files)}", rows)
            part.rows += rows.height
            part.days = sorted({*part.days, *rows["flight_date"].unique()})
            part.days_flown = sorted({*part.days_flown, *days_flown(rows)})
            is_disrupted = rows["is_cancelled"] | rows["is_diverted"]
            if part.days_flown or rows["departure_delay_minutes"].count() or 2 * is_disrupted.sum() > rows.height:
                with_outcomes.add(month)
        buffered.clear()

    for rows in batches:
        buffered.append(rows)
        if sum(frame.height for frame in buffered) >= BUFFER_ROWS:
            flush()
    if buffered:
        flush()
    reading.parts += parts.items()
    reading.timetables += [(month, part) for month, part in parts.items() if month not in with_outcomes]
    return sum(part.rows for part in parts.values())


def days_flown(rows: pl.DataFrame) -> list[date]:
    flown = rows["arrival_delay_minutes"].is_not_null() & ~rows["is_cancelled"] & ~rows["is_diverted"]
    return rows["flight_date"].filter(flown).unique().sort().to_list()


def _by_month(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    days = pl.col("flight_date")
    firsts = rows["flight_date"].unique().dt.month_start().unique().sort()
    if len(firsts) == 1:
        return {month_of(firsts[0]): rows}
    return {
        month_of(first): rows.filter(days.is_between(first, last))
        for first, last in zip(firsts, firsts.dt.month_end(), strict=True)
    }


def _unreadable_error(name: str, rejects: list[pl.DataFrame], amount: str) -> KnockonError:
    line, reason, _ = pl.concat(rejects).row(0)
    return KnockonError(
        f"{name}: cannot read {amount} of its rows. The first is line {line}: {reason}. "
        "Check the file, or download it again."
    )
