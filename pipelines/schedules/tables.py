"""Opening the file of a table, and keeping the user's own columns to write back."""

import numpy as np
import polars as pl

from knockon.pipelines.common import KnockonError, absolute, file_system
from knockon.pipelines.formats import Aliases, Member, Records, Sheet, find_columns, members, split_line, text
from knockon.pipelines.schedules.source import OriginalTable


def only_member(location: str) -> Member | None:
    """Open the one table at a location. A folder, an archive of several tables or a missing file gives None."""
    system, path = file_system(absolute(location))
    if not system.isfile(path):
        return None
    first, *others = members(absolute(location))
    return None if others else first


def open_member(location: str) -> Member:
    """Open a location that must be one table."""
    if member := only_member(location):
        return member
    system, path = file_system(absolute(location))
    if not system.exists(path):
        raise KnockonError(f"{location}: no such file.")
    if system.isdir(path):
        raise KnockonError(f"{location} is a folder; name a file in it.")
    raise KnockonError(f"{location} holds several tables. Unpack it, and name one.")


def header_of(records: Records) -> list[str]:
    """Give the columns' names as the user wrote them."""
    if records.dialect is None:
        with records.member.open() as stream:
            return list(pl.read_parquet_schema(stream.read()))
    line = next(text.chunks(records.member)).split(b"\n")[records.dialect.header_lines - 1].decode(errors="replace")
    return split_line(line.strip("\ufeff\r"), records.dialect.separator)


def original_table(records: Records, sheet: Sheet, aliases: Aliases) -> OriginalTable:
    """Read every column of the sheet's rows. They are taken by position, since they may have any name, or none."""
    if records.dialect is None:
        with records.member.open() as stream:
            cells = pl.read_parquet(stream.read())[sheet.cells["line"] - 1]
        names, separator = cells.columns, ","
    else:
        written = header_of(records)
        if len(written) != len(records.names):
            written = records.names
        names, separator = _unique_names(written), records.dialect.separator
        wanted = {name: place for place, name in enumerate(names) if written[place]}
        batches = records.allowing_short_rows().batches(wanted, min_cells=1)
        cells = pl.concat(batch.frame.filter(np.isin(batch.lines, sheet.cells["line"])) for batch in batches)
    fields = {field: names[place] for field, place in find_columns(records.names, aliases).items()}
    return OriginalTable(cells, fields, separator)


def _unique_names(header: list[str]) -> list[str]:
    """Number the columns whose names are blank or repeated."""
    names: list[str] = []
    for number, name in enumerate(header, 1):
        names.append(name if name and name not in names else f"{name or 'column'}_{number}")
    return names
