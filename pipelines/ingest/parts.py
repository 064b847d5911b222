"""Streaming one source file into parts: its typed rows, cut by month."""

import io
import os
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import polars as pl

from knockon.pipelines.common import KnockonError, encode, month_of, take
from knockon.pipelines.formats import Member, Records, members, open_records
from knockon.pipelines.ingest import layouts
from knockon.pipelines.ingest.date_order import is_day_first
from knockon.pipelines.ingest.rows import NUMERIC, Spelling, typed_rows
from knockon.pipelines.lake import PRIVATE, FileRecord, Part, Source, Store, key_of

# The parser's version. Raise it when a file would be read differently, and lakes read their sources again.
VERSION = 1
PARTS = f"{PRIVATE}/parts"
# Rows held before they are written out. This, not the file's size, bounds the memory.
BUFFER_ROWS = 700_000
# A file that goes this far with most rows unreadable is being misread.
_TRIAL_ROWS = 100
# More threads than this unpack faster than one can parse.
_MOST_THREADS = 6


@dataclass
class Reading:
    """What one source file gave. `skipped` names its tables that are side tables."""

    source: Source
    parts: list[tuple[str, Part]] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def read_source(lake: Store, location: str, sha256: str, date_order: str, files_at_once: int = 1) -> Reading:
    """Write a file's parts. They count for nothing until the manifest lists them, so a failure leaves no trace."""
    reading = Reading(
        Source(
            name=PurePosixPath(location).name, location=location, rows_read=0, rows_rejected=0, parser_version=VERSION
        )
    )
    rejects = []
    # A reading that could differ gets other file names, so that the parts in use survive if it fails.
    stem = key_of(sha256, date_order, VERSION)[:16]
    for number, member in enumerate(
        members(location, threads=min(_MOST_THREADS, (os.cpu_count() or 1) // files_at_once))
    ):
        records = _open(member)
        if kind := layouts.side_table_kind(records.names):
            reading.skipped.append(f"{member.name} ({kind} table)")
            continue
        if "date" in layouts.flight_columns(member.name, records.names):
            reading.source.date_order = date_order
        parts, rejected = _read_table(lake, records, sha256, f"{stem}-{number}", date_order)
        reading.parts += parts.items()
        reading.source.rows_rejected += rejected.height
        rejects.append(rejected.with_columns(file=pl.lit(member.name)))
    reading.source.rows_read = reading.source.rows_rejected + sum(part.rows for _, part in reading.parts)
    if reading.source.rows_rejected:
        reading.source.rejects = write_rows(
            lake, f"{stem}-{key_of(reading.source.name)[:8]}-rejects", pl.concat(rejects)
        )
    return reading


def check_headers(location: str) -> None:
    """Refuse at a glance what `read_source` would refuse for its header."""
    for member in members(location):
        records = _open(member)
        if not layouts.side_table_kind(records.names):
            layouts.flight_columns(member.name, records.names)


def _open(member: Member) -> Records:
    return open_records(member, layouts.KNOWN_NAMES | layouts.SIDE_TABLE_NAMES)


def write_rows(lake: Store, stem: str, rows: pl.DataFrame) -> dict[str, FileRecord]:
    # Arrow's own format writes three times as fast as Parquet, and only knockon reads these.
    buffer = io.BytesIO()
    rows = rows.rechunk()
    rows.with_columns(_sorted_enum(it) for it in rows if it.dtype == pl.Categorical).write_ipc(
        buffer, compression="lz4"
    )
    name = f"{PARTS}/{stem}.arrow"
    return {name: lake.write_bytes(name, buffer.getvalue())}


def read_rows(lake: Store, files: dict[str, FileRecord]) -> pl.DataFrame:
    frames = [pl.read_ipc(lake.read_checked(name, record)) for name, record in files.items()]
    return pl.concat(
        [it.with_columns(map(_categorical, it.select(pl.selectors.enum()))) for it in frames], rechunk=True
    )


def _sorted_enum(column: pl.Series) -> pl.Series:
    """Unlike a category's ids, these depend on the rows alone, so a repeated task writes the same bytes."""
    codes, labels = encode(column)
    return take(pl.Series(column.name, labels, pl.Enum(labels)), codes)


def _categorical(column: pl.Series) -> pl.Series:
    labels = column.dtype.categories  # type: ignore[attr-defined]
    return labels.cast(pl.Categorical).gather(column.to_physical()).alias(column.name)


def _read_table(
    lake: Store, records: Records, sha256: str, stem: str, date_order: str
) -> tuple[dict[str, Part], pl.DataFrame]:
    name = records.member.name
    wanted = layouts.flight_columns(name, records.names)
    spelling = Spelling(records.has_decimal_comma, "date" in wanted and is_day_first(records, date_order))
    least = 1 + max(index for field, index in wanted.items() if field not in layouts.OFTEN_EMPTY)
    parts: dict[str, Part] = {}
    held: list[pl.DataFrame] = []
    rejects: list[pl.DataFrame] = []
    kept = 0

    def flush() -> None:
        for month, rows in _by_month(pl.concat(held)).items():
            empty = Part(source=sha256, files={}, rows=0, days=[], is_marketing=layouts.is_marketing(records.names))
            part = parts.setdefault(month, empty)
            part.files |= write_rows(lake, f"{stem}-{month}-{len(part.files)}", rows)
            part.rows += rows.height
            part.days = sorted({*part.days, *rows["flight_date"].unique()})
            flown = rows["arrival_delay_minutes"].is_not_null() & ~rows["is_cancelled"] & ~rows["is_diverted"]
            part.days_flown = sorted({*part.days_flown, *rows["flight_date"].filter(flown).unique()})
        held.clear()

    for batch in records.batches(wanted, NUMERIC & wanted.keys(), least):
        rows, rejected = typed_rows(batch, spelling)
        held.append(rows)
        rejects.append(rejected)
        kept += rows.height
        if sum(frame.height for frame in rejects) > max(kept, _TRIAL_ROWS):
            raise _misread(name, rejects, "most")
        if sum(frame.height for frame in held) >= BUFFER_ROWS:
            flush()
    if not kept and any(frame.height for frame in rejects):
        raise _misread(name, rejects, "any")
    if not kept:
        raise KnockonError(f"{name} has a header but no flights: it is empty. Download or save it again.")
    if held:
        flush()
    return parts, pl.concat(rejects)


def _by_month(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    days = pl.col("flight_date")
    firsts = rows["flight_date"].unique().dt.month_start().unique().sort()
    if len(firsts) == 1:
        return {month_of(firsts[0]): rows}
    return {
        month_of(first): rows.filter(days.is_between(first, last))
        for first, last in zip(firsts, firsts.dt.month_end(), strict=True)
    }


def _misread(name: str, rejects: list[pl.DataFrame], amount: str) -> KnockonError:
    line, reason, _ = pl.concat(rejects).row(0)
    return KnockonError(
        f"{name}: cannot read {amount} of its rows. The first is line {line}: {reason}. "
        "Check the file, or download it again."
    )
