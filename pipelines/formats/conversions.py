"""Workbooks as CSV and Feather as Parquet, so that every reader takes them as it takes those."""

import re
import zipfile
from dataclasses import replace
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import limits
from knockon.pipelines.formats.streams import Member, Spool, check_size, reporting_damage

ARROW_MARKS = (b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")
OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"
_LAST_CELL = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin"}) or {"mimetype", "content.xml"} <= names


def check_sheet_sizes(name: str, archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as one rectangle, so a single cell in its far corner would take all the memory."""
    for entry in archive.namelist():
        if entry.startswith("xl/worksheets/"):
            with archive.open(entry) as sheet:
                corner = _LAST_CELL.search(sheet.read(4096))
            if corner and _column_number(corner[1]) * int(corner[2]) > limits.MAX_SHEET_CELLS:
                raise KnockonError(
                    f"{name} has a sheet that reaches cell {(corner[1] + corner[2]).decode()}, past the limit of "
                    f"{limits.MAX_SHEET_CELLS:,} cells. Delete the stray cells, or save the sheet as CSV."
                )


def _column_number(letters: bytes) -> int:
    """Convert a spreadsheet's column letters to a number: A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def sheets(workbook: Member) -> list[Member]:
    """Convert each sheet that has anything in it to CSV. A row's number is its line."""
    import fastexcel

    found = {}
    try:
        reader = fastexcel.read_excel(b"".join(workbook.blocks(2**24)))
        for title in reader.sheet_names:
            cells = reader.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
            if cells.height:
                found[title] = spool = Spool()
                cells.select(pl.all().str.replace_all(r"[\r\n]+", " ")).write_csv(spool.file, include_header=False)
    except fastexcel.FastExcelError as error:
        raise KnockonError(
            f"{workbook.name} cannot be opened as a workbook ({str(error).splitlines()[0]}). "
            "If it has a password, remove that; otherwise save or copy it again."
        ) from None
    return [
        replace(workbook, name=f"{workbook.name}, sheet {title}" if len(found) > 1 else workbook.name, open=spool.open)
        for title, spool in found.items()
    ]


def as_parquet(feather: Member) -> Member:
    import pyarrow as pa
    import pyarrow.parquet as pq

    spool, size = Spool(), 0
    with reporting_damage(feather.name), feather.open() as stream:
        try:
            schema, batches = _arrow_batches(feather.start, stream)
            with pq.ParquetWriter(spool.file, _with_simple_strings(schema.empty_table()).schema) as writer:
                for batch in batches:
                    size += batch.nbytes
                    check_size(feather.name, size, feather.packed_bytes)
                    writer.write_table(_with_simple_strings(batch))
        except pa.ArrowException as error:
            raise ValueError(error) from None
    return replace(feather, open=spool.open)


def _arrow_batches(head: bytes, stream: Any) -> tuple[Any, Any]:
    from pyarrow import feather, ipc

    if head.startswith(b"FEA1"):
        table = feather.read_table(stream)
        return table.schema, table.to_batches()
    if head.startswith(b"ARROW1"):
        file = ipc.open_file(stream)
        return file.schema, map(file.get_batch, range(file.num_record_batches))
    reader = ipc.open_stream(stream)
    return reader.schema, reader


def _with_simple_strings(table: Any) -> Any:
    """Polars turns Arrow's newer string types, which not every Parquet writer takes, into the old ones."""
    return pl.DataFrame(table).with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String)).to_arrow()
