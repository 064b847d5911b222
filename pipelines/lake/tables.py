"""The published tables, gathered from their declarations."""

import base64
import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from knockon.pipelines.common import with_schema
from knockon.pipelines.lake.declared import bi, blame, flights, learned, legs, metrics, models, validation, weather
from knockon.pipelines.lake.declared.kinds import Column, Layout

_SUBJECTS = [flights, legs, models, learned, metrics, blame, weather, validation, bi]
COLUMNS: dict[str, Column] = {name: column for it in _SUBJECTS for name, column in it.COLUMNS.items()}
assert len(COLUMNS) == sum(len(it.COLUMNS) for it in _SUBJECTS), "a column is declared twice"


@dataclass(frozen=True)
class Table(Layout):
    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({name: COLUMNS[name].dtype for name in self.columns})

    def conform(self, frame: pl.DataFrame, *, coded: bool = False) -> pl.DataFrame:
        """The declared columns in their declared types, with null for any number that is not finite.

        With `coded`, texts of few values are categories.
        """
        codes = [name for name in self.columns if coded and COLUMNS[name].dtype == pl.String and not _is_unique(name)]
        typed = with_schema(frame, pl.Schema({**self.schema, **dict.fromkeys(codes, pl.Categorical())}))
        broken = [column.name for column in typed if column.dtype.is_float() and not math.isfinite(column.sum())]
        return typed.with_columns(pl.when(pl.col(name).is_finite()).then(name) for name in broken)

    def as_parquet(self, frame: pl.DataFrame) -> bytes:
        # PyArrow is slow to load, and a command that only asks a question writes no table.
        from knockon.pipelines.lake.parquet.file import parquet_bytes

        steps = {name: step for name in self.columns if (step := COLUMNS[name].step)}
        return parquet_bytes(self.conform(frame, coded=True), steps, self._file_metadata)

    @cached_property
    def _file_metadata(self) -> dict[str, str]:
        return {"ARROW:schema": base64.b64encode(self.arrow_schema().serialize()).decode(), **self.metadata()}

    def arrow_schema(self) -> Any:
        """The schema with each column's description and unit, where PyArrow and its kin look for them."""
        import pyarrow as pa

        plain = pl.DataFrame(schema=self.schema).to_arrow().schema
        return pa.schema(
            [it.with_metadata({"description": COLUMNS[it.name].meaning, "unit": COLUMNS[it.name].unit}) for it in plain]
        )

    def metadata(self) -> dict[str, str]:
        """The same in Parquet's own key-value metadata, for the tools that ignore Arrow's."""
        columns = {name: {"description": COLUMNS[name].meaning, "unit": COLUMNS[name].unit} for name in self.columns}
        return {"description": f"A row for each {self.row}.", "columns": json.dumps(columns)}


def _is_unique(text_column: str) -> bool:
    """Whether most rows have a text of their own, so that a dictionary would be no use."""
    return text_column.endswith("_id") or text_column in ("reason", "raw_text")


TABLES = {name: Table(**vars(layout)) for it in _SUBJECTS for name, layout in it.TABLES.items()}


def table_file(table: str, partition: str) -> str:
    assert table in TABLES, table
    return f"{table}/{partition}.parquet"
