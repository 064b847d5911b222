"""Reading flights that are not to join a lake, such as a timetable to forecast."""

from collections import Counter
from collections.abc import Mapping

import polars as pl

from knockon.pipelines.common import KnockonError, month_of
from knockon.pipelines.formats import find_sources
from knockon.pipelines.ingest.parts import check_month_size, table_rows
from knockon.pipelines.ingest.recognition import flight_tables
from knockon.pipelines.ingest.skipped_files import skip_notes
from knockon.pipelines.ingest.table_state import TableState


def read_timetable(
    location: str, date_order: str = "auto", rename: Mapping[str, str] | None = None, clocks: str = "auto"
) -> tuple[pl.DataFrame, list[str]]:
    """Read a file or a folder into rows of `PART_SCHEMA`, with notes. A bad row is refused, never set aside."""
    files = find_sources([location])
    frames, notes, skipped, sizes = [], [], list(files[0].beside), Counter[str]()
    for file in files:
        tables, passed = flight_tables(file.location, is_named=file.is_named, renames=rename, is_plan=True)
        skipped += passed
        for table in tables:
            state = TableState(table.name, table.header, notes=set(table.header.notes), is_plan=True, clocks=clocks)
            rejects: list[pl.DataFrame] = []
            for rows in table_rows(table, date_order, state, rejects):
                if rejects[-1].height:
                    line, reason, _ = rejects[-1].row(0)
                    raise KnockonError(f"{table.name}, line {line}: {reason}. Mend or remove that row.")
                for day, count in rows["flight_date"].value_counts().iter_rows():
                    sizes[month_of(day)] += count
                    check_month_size(table.name, month_of(day), sizes[month_of(day)])
                frames.append(rows)
            notes += [f"{table.name}: {note}" for note in sorted(state.notes | state.cautions)]
    if not sum(frame.height for frame in frames):
        raise KnockonError(f"{location} has no flights. Give a table with BTS's column names and at least one row.")
    return pl.concat(frames, rechunk=True), skip_notes(skipped) + notes
