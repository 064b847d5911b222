"""The rows of a table that an export asks for, a file at a time."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.errors import KnockonError
from knockon.pipelines.lake.manifest import load_manifest
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.lake.tables import TABLES
from knockon.pipelines.periods import Period


@dataclass(frozen=True)
class Filters:
    period: Period | None = None
    carriers: Sequence[str] = ()
    airports: Sequence[str] = ()
    model: str | None = None


@dataclass(frozen=True)
class Selection:
    lake: Lake
    table: str
    files: list[str]
    condition: pl.Expr
    is_filtered: bool

    def count(self) -> int:
        return sum(self.lake.scan(it).filter(self.condition).select(pl.len()).collect().item() for it in self.files)

    def frames(self) -> Iterator[pl.DataFrame]:
        return (self.lake.scan(it).filter(self.condition).collect() for it in self.files)


def select(lake: Lake, table: str, filters: Filters) -> Selection:
    if table not in TABLES:
        close = difflib.get_close_matches(table, TABLES, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"The tables are {', '.join(TABLES)}."
        raise KnockonError(f"There is no table '{table}'. {hint}")
    files = sorted(name for name in load_manifest(lake).files() if name.startswith(f"{table}/"))
    if not files:
        raise KnockonError(f"{lake.root} has no {table} table yet. Run the command that builds it.")
    columns = TABLES[table].columns

    def among(option: str, *names: str) -> list[str]:
        if found := [name for name in names if name in columns]:
            return found
        raise KnockonError(f"{option} does not apply to {table}, which has no {' or '.join(names)} column.")

    conditions = [pl.lit(True)]
    if period := filters.period:
        name = among("--months", "flight_date", "month")[0]
        if name == "month" and len(str(period)) not in (7, 16):
            raise KnockonError(f"{table} has a row a month, so --months must be whole months, not {period}.")
        conditions.append(pl.col(name).is_between(period.first, period.last))
        months = period.months()
        files = [it for it in files if not (found := re.search(r"/(\d{4}-\d\d)\.[a-z]", it)) or found[1] in months]
    if filters.carriers:
        conditions.append(pl.col(among("--carrier", "carrier")).is_in([it.upper() for it in filters.carriers]))
    if filters.airports:
        ends = pl.col(among("--airport", "airport", "origin", "dest"))
        conditions.append(pl.any_horizontal(ends.is_in([it.upper() for it in filters.airports])))
    if filters.model:
        conditions.append(pl.col(among("--model", "model")) == filters.model)
    return Selection(lake, table, files, pl.all_horizontal(conditions), len(conditions) > 1)
