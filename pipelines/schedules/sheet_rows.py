"""Finding a sheet's flights among its titles, subheadings, totals and footers."""

import re
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import KnockonError, counted, first_few
from knockon.pipelines.formats import Records, Sheet, find_columns, first_lines, limits, text, values
from knockon.pipelines.schedules.sheet_columns import ALIASES

_CLOCK = r"\d[:hH]\d\d|^\W*\d{1,4}(\.0)? ?[A-Za-z]{0,3}\W*\d?\W*$"
# What a flight's cells look like. A row with two of these is a flight, however faulty; a footer has one by chance.
_SIGNS = {
    **dict.fromkeys(["departure_local", "departure_utc", "arrival_local", "arrival_utc"], _CLOCK),
    **dict.fromkeys(["origin", "dest"], r"^\W*[A-Z0-9]{3,4}\W*$"),
    "route": r"^\W*[A-Z]{3}\W*[A-Z]{3}",
    "carrier": r"^\W*[A-Z0-9]{2}\W*$",
    "flight_number": r"^\W*[A-Z0-9]{0,3}[ -]?\d{1,4}",
}
_TOTAL = r"(?i)^\W*(grand |sub-? ?)?totals?\b"
_MOST_FOOTER_LINES = 100


@dataclass(frozen=True)
class SheetRows:
    """A sheet's rows of flights. `captions` are the lines above and below them."""

    sheet: Sheet
    captions: list[str]
    notes: list[str]


def read_rows(records: Records) -> SheetRows:
    name = records.member.name
    if records.member.packed_bytes > limits.MAX_SIDE_TABLE_BYTES:
        raise KnockonError(f"{name} is over the limit of {limits.MAX_SIDE_TABLE_BYTES // 2**30} GiB.")
    wanted = find_columns(records.names, ALIASES)
    frames = [pl.DataFrame(schema=dict.fromkeys(wanted, pl.String) | {"line": pl.Int64})]
    too_wide: list[tuple[int, str, str]] = []
    for batch in records.allowing_short_rows().batches(wanted, min_cells=1):
        frames.append(pl.DataFrame([*map(values.as_text, batch.frame), pl.Series("line", batch.lines)]))
        too_wide += batch.malformed.rows()
    cells = pl.concat(frames).filter(pl.any_horizontal(pl.exclude("line").str.strip_chars() != ""))
    is_flight = cells.select(_is_flight(cells.columns, records, wanted)).to_series()
    last = max(cells["line"].filter(is_flight), default=None)
    for line, reason, raw in too_wide:
        if last is None or line < last or len(re.findall(r"\d:\d\d|\b\d{3,4}\b", raw)) > 2:
            raise KnockonError(f"{name}, line {line}: {reason}. Put quotes around cells that hold a separator.")
    if last is None:
        raise KnockonError(f"{name} has a header but no rows of flights.")
    others = sorted([*cells["line"].filter(~is_flight), *(line for line, _, _ in too_wide)])
    note = (
        f"{name}: skipped {counted(len(others), 'line')} with no flight, such as a footer or a subheading "
        f"(at {first_few([str(line) for line in others], 5)})."
    )
    sheet = Sheet(name, cells.filter(is_flight), records.has_decimal_comma, records)
    return SheetRows(sheet, _captions(records, last), [note] if others else [])


def _is_flight(fields: list[str], records: Records, places: dict[str, int]) -> pl.Expr:
    def count(is_so: list[pl.Expr]) -> pl.Expr:
        return pl.sum_horizontal(sign.fill_null(False) for sign in is_so)

    signs = count([pl.col(field).str.contains(sign) for field, sign in _SIGNS.items() if field in fields])
    headings = count([pl.col(field) == records.labels[place] for field, place in places.items()])
    is_total = pl.any_horizontal(pl.exclude("line", "remarks").str.contains(_TOTAL)).fill_null(False)
    return (signs >= 2) & (headings < 3) & ~is_total


def _captions(records: Records, last_line: int) -> list[str]:
    if records.dialect is None:
        return []
    titles = first_lines(records.member)[: records.dialect.header_lines - 1]
    footers = b"".join(text.chunks(records.member)).split(b"\n")[last_line : last_line + _MOST_FOOTER_LINES]
    return [*titles, *(line.decode(errors="replace") for line in footers)]
