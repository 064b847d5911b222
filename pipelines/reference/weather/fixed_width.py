"""NOAA's files in fixed columns: GHCN-Daily's `.dly` files, and the station lists. Positions are from its readme."""

import re
from collections.abc import Iterator

import polars as pl

from knockon.pipelines.formats import Member, Sheet, text
from knockon.pipelines.reference.weather.ghcn_daily import is_wanted_element

DLY_LINE = re.compile(rb"[A-Z]{2}[A-Z0-9_-]{9}\d{6}[A-Z][A-Z0-9*]{3}[ \d-]{4}\d")
STATION_LINE = re.compile(rb"[A-Z]{2}[A-Z0-9_-]{9} [ \d-]{3}\.\d{4} [ \d-]{4}\.\d{4}")
# Each field's first column, counted from 0, and its width.
_STATION_FIELDS = {
    "station": (0, 11),
    "latitude": (12, 8),
    "longitude": (21, 9),
    "name": (41, 30),
    "wmo": (80, 5),
    "code": (86, 4),
}
# A line of a .dly file is one element for a month. Each of its 31 days has a value and three flags.
_FIRST_DAY, _DAY_WIDTH, _VALUE_WIDTH = 21, 8, 5
_CHUNK_BYTES = 2**21


def station_sheets(member: Member) -> Iterator[Sheet]:
    for sheet in _lines(member, STATION_LINE, "this is no line of NOAA's station list."):
        fields = {name: pl.col("text").str.slice(*span) for name, span in _STATION_FIELDS.items()}
        yield Sheet(member.name, sheet.cells.select("line", **fields), False)


def dly_sheets(member: Member) -> Iterator[Sheet]:
    """Give a row for each station, day and element, as NOAA's bulk CSV files do."""
    line = pl.col("text")
    for sheet in _lines(member, DLY_LINE, "this is no line of a .dly file."):
        in_last_day = (sheet.cells["text"].str.len_chars().cast(pl.Int64) - _FIRST_DAY) % _DAY_WIDTH
        sheet.refuse(in_last_day.is_between(1, _VALUE_WIDTH - 1), "the line is cut short. Download the file again.")
        months = sheet.cells.with_columns(element=line.str.slice(17, 4)).filter(is_wanted_element(pl.col("element")))
        start = _FIRST_DAY + _DAY_WIDTH * pl.col("day")
        days = months.join(pl.DataFrame({"day": range(31)}), how="cross").select(
            "line",
            "element",
            station=line.str.head(11),
            date=line.str.slice(11, 6) + (pl.col("day") + 1).cast(pl.String).str.zfill(2),
            value=line.str.slice(start, _VALUE_WIDTH).str.strip_chars(),
            kind=line.str.slice(start + _VALUE_WIDTH, 1),
            quality=line.str.slice(start + _VALUE_WIDTH + 1, 1),
        )
        yield Sheet(member.name, days.filter(~pl.col("value").is_in(["-9999", ""])), False)


def _lines(member: Member, form: re.Pattern[bytes], problem: str) -> Iterator[Sheet]:
    """Read the lines that are not blank into the column `text`, and refuse any of another form."""
    first = 1
    for chunk in text.chunks(member, _CHUNK_BYTES):
        lines = pl.DataFrame({"text": chunk.decode().removesuffix("\n").split("\n")}).with_row_index("line", first)
        first += lines.height
        filled = lines.with_columns(pl.col("text").str.strip_chars_end()).filter(pl.col("text") != "")
        sheet = Sheet(member.name, filled.cast({"line": pl.Int64}), False)
        sheet.refuse(~filled["text"].str.contains(f"^{form.pattern.decode()}"), problem)
        yield sheet
