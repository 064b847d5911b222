"""Reading a small table whole, by column names, with errors that name the line."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import dates, limits, values
from knockon.pipelines.formats.dialect import normal_name
from knockon.pipelines.formats.records import open_records
from knockon.pipelines.formats.streams import Member

Aliases = Mapping[str, Sequence[str]]


def known_names(aliases: Aliases) -> set[str]:
    return {normal_name(name) for names in aliases.values() for name in names}


def find_columns(names: Sequence[str], aliases: Aliases) -> dict[str, int]:
    """The position of each field in a normalised header. A field's earlier aliases win."""
    found = {
        field: next((names.index(normal_name(name)) for name in spellings if normal_name(name) in names), None)
        for field, spellings in aliases.items()
    }
    return {field: index for field, index in found.items() if index is not None}


@dataclass(frozen=True)
class Sheet:
    """A table's cells as text, with a `line` column. A field that the file lacks reads as all null."""

    name: str
    cells: pl.DataFrame
    has_decimal_comma: bool

    def has(self, *fields: str) -> bool:
        return all(field in self.cells.columns for field in fields)

    def verbatim(self, field: str) -> pl.Series:
        return self._parsed(field, lambda cell: cell.strip() or None, pl.String, "text", False)

    def codes(self, field: str) -> pl.Series:
        """Trimmed and in capitals, with blanks as null."""
        return self._parsed(field, values.clean, pl.String, "text", False)

    def numbers(self, field: str, *, whole: bool = False, lenient: bool = False) -> pl.Series:
        parser = partial(values.whole if whole else values.number, decimal_comma=self.has_decimal_comma)
        return self._parsed(field, parser, pl.Float64, "a number", lenient)

    def dates(self, field: str, *, lenient: bool = False) -> pl.Series:
        """Month first, as US agencies write them, unless the column's own cells show otherwise."""
        cells = self.cells[field].unique().drop_nulls().to_list() if self.has(field) else []
        pairs: list[tuple[date | None, date | None]] = [dates.readings(cell) for cell in cells]
        lead = sum(us is None for us, _ in pairs) - sum(european is None for _, european in pairs)
        day_first = lead > 0 or (lead == 0 and any(map(dates.customary_order, cells)))
        return self._parsed(field, partial(dates.parse_date, day_first=day_first), pl.Date, "a date", lenient)

    def refuse(self, rows: pl.Series, problem: str) -> None:
        """Raise for the first of the rows marked."""
        if rows.any():
            raise KnockonError(f"{self.name}, line {self.cells['line'].filter(rows)[0]}: {problem}")

    def _parsed(self, field: str, parser: Callable[[str], Any], dtype: Any, kind: str, lenient: bool) -> pl.Series:
        if not self.has(field):
            return pl.repeat(None, self.cells.height, dtype=dtype, eager=True).alias(field)
        parsed, unreadable = values.parse_column(self.cells[field], parser, dtype)
        if unreadable is not None and not lenient:
            self.refuse(unreadable, f"{field} is '{self.cells[field].filter(unreadable)[0]}', which is not {kind}.")
        return parsed


def read_sheet(member: Member, aliases: Aliases, required: Sequence[str] = (), *, skip_ragged: bool = False) -> Sheet:
    """Read the fields in `aliases`, and no other column."""
    if member.packed_bytes > limits.MAX_SIDE_TABLE_BYTES:
        raise KnockonError(f"{member.name} is over the limit of {limits.MAX_SIDE_TABLE_BYTES // 2**30} GiB.")
    records = open_records(member, known_names(aliases))
    wanted = find_columns(records.names, aliases)
    if missing := [aliases[field][0] for field in required or list(aliases)[:1] if field not in wanted]:
        raise KnockonError(f"{member.name} lacks the column{'s' * (len(missing) > 1)} {', '.join(missing)}.")
    frames = [pl.DataFrame(schema=dict.fromkeys(wanted, pl.String) | {"line": pl.Int64})]
    for batch in records.trimming().batches(wanted, least=1):
        if batch.misfits.height and not skip_ragged:
            line, reason, _ = batch.misfits.row(0)
            raise KnockonError(f"{member.name}, line {line}: {reason}. Put quotes around cells that hold a separator.")
        frames.append(pl.DataFrame([*map(values.as_text, batch.frame), pl.Series("line", batch.lines)]))
    cells = pl.concat(frames).filter(pl.any_horizontal(pl.exclude("line").str.strip_chars() != ""))
    if cells.is_empty():
        raise KnockonError(f"{member.name} has a header but no rows.")
    return Sheet(member.name, cells, records.has_decimal_comma)
