"""Opening the file of a table, and keeping the user's own columns to write back."""

import numpy as np
import polars as pl

from knockon.pipelines.common import KnockonError, absolute, file_system
from knockon.pipelines.formats import Aliases, Member, Records, Sheet, find_columns, members
from knockon.pipelines.schedules.source import OriginalTable


def tables_at(location: str) -> list[Member]:
    """Open the tables of one file. A folder or a missing file has none."""
    system, path = file_system(absolute(location))
    return members(absolute(location)) if system.isfile(path) else []


def open_member(location: str) -> Member:
    """Open a location that must be one table."""
    tables = tables_at(location)
    if len(tables) == 1:
        return tables[0]
    system, path = file_system(absolute(location))
    if not system.exists(path):
        raise KnockonError(f"{location}: no such file.")
    if system.isdir(path):
        raise KnockonError(f"{location} is a folder; name a file in it.")
    raise KnockonError(f"{location} holds several tables. Unpack it, and name one.")


def header_of(records: Records) -> list[str]:
    """Give the columns' names as the user wrote them."""
    return list(records.labels)


def original_table(records: Records, sheet: Sheet, aliases: Aliases) -> OriginalTable:
    """Read every column of the sheet's rows. They are taken by position, since they may have any name, or none."""
    if records.dialect is None:
        with records.member.open() as stream:
            cells = pl.read_parquet(stream.read())[sheet.cells["line"] - 1]
        names, separator = cells.columns, ","
    else:
        written = header_of(records)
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
