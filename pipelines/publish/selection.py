"""The rows of a table that a period, carriers, airports, sellers and a model select."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import KnockonError, Option, Period, did_you_mean
from knockon.pipelines.lake import TABLES, LakeView, period_with_flights
from knockon.pipelines.models import model_named
from knockon.pipelines.reference import find_airports, find_carriers, find_marketing_carriers

_MONTH_FILE = re.compile(r"/(\d{4}-\d\d)\.[a-z]")


@dataclass(frozen=True)
class Filters:
    """A filter that is None matches every row, and one that is empty matches none."""

    periods: Sequence[Period] | None = None
    carriers: Sequence[str] | None = None
    airports: Sequence[str] | None = None
    model: str | None = None
    sold_as: Sequence[str] | None = None


@dataclass(frozen=True)
class Selection:
    view: LakeView
    table: str
    files: list[str]
    condition: pl.Expr | None
    sold_as: Sequence[str] | None = None

    def scan(self, files: Sequence[str] | None = None) -> pl.LazyFrame:
        files = self.files if files is None else files
        rows = self.view.lake.scan_all(files, TABLES[self.table].schema)
        if self.sold_as is not None:
            # Only `flights` says who sold a flight.
            months = sorted({dated[1] for file in files if (dated := _MONTH_FILE.search(file))})
            sold = self.view.scan("flights", months).filter(pl.col("marketing_carrier").is_in(self.sold_as))
            rows = rows.join(sold.select("flight_id"), on="flight_id", how="semi", maintain_order="left")
        return rows if self.condition is None else rows.filter(self.condition)

    def count(self) -> int:
        return sum(self.scan([file]).select(pl.len()).collect().item() for file in self.files)

    def frames(self) -> Iterator[pl.DataFrame]:
        """Read the rows, a file at a time."""
        return (self.scan([file]).collect() for file in self.files)


def select(view: LakeView, table: str, filters: Filters) -> Selection:
    """Check the filters against the manifest, and choose the files. No row of the table is read."""
    if table not in TABLES:
        hint = did_you_mean(table, TABLES, f"The tables are {', '.join(TABLES)}.")
        raise KnockonError(f"There is no table '{table}'. {hint}")
    files = view.table_files(table)
    if not files:
        raise KnockonError(f"{view.lake.root} has no {table} table yet. Run the command that builds it.")
    conditions = []
    if filters.periods is not None:
        conditions.append(_in_periods(view, table, filters.periods))
        files = _files_for(files, filters.periods)
    if filters.carriers is not None:
        column = pl.col(_filtered_columns(table, "carrier", ["carrier"]))
        conditions.append(column.is_in(find_carriers(view, filters.carriers)))
    if filters.airports is not None:
        ends = pl.col(_filtered_columns(table, "airport", ["airport", "origin", "dest"]))
        conditions.append(pl.any_horizontal(ends.is_in(find_airports(view, filters.airports))))
    if filters.model:
        conditions.append(pl.col(_filtered_columns(table, "model", ["model"])) == model_named(filters.model).name)
    sellers = None if filters.sold_as is None else find_marketing_carriers(view, filters.sold_as)
    if sellers is not None and "flight_id" not in TABLES[table].columns:
        raise KnockonError(
            Option("sold_as"),
            f" does not apply to {table}, which sums flights whoever sold them. Export flights or legs.",
        )
    return Selection(view, table, files, pl.all_horizontal(conditions) if conditions else None, sellers)


def _filtered_columns(table: str, keyword: str, candidates: list[str]) -> list[str]:
    """Give those of the columns that the table has, or refuse the filter if it has none."""
    if found := [name for name in candidates if name in TABLES[table].columns]:
        return found
    raise KnockonError(Option(keyword), f" does not apply to {table}, which has no {' or '.join(candidates)} column.")


def _in_periods(view: LakeView, table: str, periods: Sequence[Period]) -> pl.Expr:
    name = _filtered_columns(table, "months", ["flight_date", "month"])[0]
    if not periods:
        return pl.lit(False)
    for period in periods:
        if name == "month" and not period.is_whole_months:
            raise KnockonError(
                f"{table} has a row a month, so ", Option("months"), f" must be whole months, not {period}."
            )
        period_with_flights(view.manifest, period, Option("months"))
    return pl.any_horizontal(pl.col(name).is_between(period.first, period.last) for period in periods)


def _files_for(files: list[str], periods: Sequence[Period]) -> list[str]:
    """Leave out the files that are named after other months."""
    months = {month for period in periods for month in period.months()}
    return [file for file in files if not (dated := _MONTH_FILE.search(file)) or dated[1] in months]
