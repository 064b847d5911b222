"""The rows of a table that a period, carriers, airports and a model select."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import KnockonError, Period, did_you_mean
from knockon.pipelines.lake import TABLES, LakeView, held_part
from knockon.pipelines.models import model_named
from knockon.pipelines.reference import find_airports, find_carriers


@dataclass(frozen=True)
class Filters:
    period: Period | None = None
    carriers: Sequence[str] = ()
    airports: Sequence[str] = ()
    model: str | None = None


@dataclass(frozen=True)
class Selection:
    view: LakeView
    table: str
    files: list[str]
    condition: pl.Expr
    is_filtered: bool

    def scan(self, files: Sequence[str] | None = None) -> pl.LazyFrame:
        rows = self.view.lake.scan_all(self.files if files is None else files, TABLES[self.table].schema)
        return rows.filter(self.condition) if self.is_filtered else rows

    def count(self) -> int:
        return sum(self.scan([file]).select(pl.len()).collect().item() for file in self.files)

    def frames(self) -> Iterator[pl.DataFrame]:
        """A file at a time."""
        return (self.scan([file]).collect() for file in self.files)


def select(view: LakeView, table: str, filters: Filters) -> Selection:
    if table not in TABLES:
        hint = did_you_mean(table, TABLES, f"The tables are {', '.join(TABLES)}.")
        raise KnockonError(f"There is no table '{table}'. {hint}")
    files = view.table_files(table)
    if not files:
        raise KnockonError(f"{view.lake.root} has no {table} table yet. Run the command that builds it.")
    columns = TABLES[table].columns

    def among(option: str, *names: str) -> list[str]:
        if found := [name for name in names if name in columns]:
            return found
        raise KnockonError(f"{option} does not apply to {table}, which has no {' or '.join(names)} column.")

    conditions = [pl.lit(True)]
    if period := filters.period:
        name = among("--months", "flight_date", "month")[0]
        if name == "month" and not period.is_whole_months:
            raise KnockonError(f"{table} has a row a month, so --months must be whole months, not {period}.")
        held_part(view.manifest, period, "--months")
        conditions.append(pl.col(name).is_between(period.first, period.last))
        months = period.months()
        files = [it for it in files if not (found := re.search(r"/(\d{4}-\d\d)\.[a-z]", it)) or found[1] in months]
    if filters.carriers:
        conditions.append(pl.col(among("--carrier", "carrier")).is_in(find_carriers(view, filters.carriers)))
    if filters.airports:
        ends = pl.col(among("--airport", "airport", "origin", "dest"))
        conditions.append(pl.any_horizontal(ends.is_in(find_airports(view, filters.airports))))
    if filters.model:
        conditions.append(pl.col(among("--model", "model")) == model_named(filters.model).name)
    return Selection(view, table, files, pl.all_horizontal(conditions), len(conditions) > 1)
