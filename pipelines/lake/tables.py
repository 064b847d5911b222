"""The published tables, gathered from their declarations."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from knockon.pipelines.frames import with_schema
from knockon.pipelines.lake.declared import blame, flights, learned, legs, metrics, models, validation
from knockon.pipelines.lake.declared.kinds import Column, Layout

_SUBJECTS = [flights, legs, models, learned, metrics, blame, validation]
COLUMNS: dict[str, Column] = {name: column for it in _SUBJECTS for name, column in it.COLUMNS.items()}
assert len(COLUMNS) == sum(len(it.COLUMNS) for it in _SUBJECTS), "a column is declared twice"


@dataclass(frozen=True)
class Table(Layout):
    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({name: COLUMNS[name].dtype for name in self.columns})

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns in their declared types, with null for any number that is not finite."""
        typed = with_schema(frame, self.schema)
        broken = [column.name for column in typed if column.dtype.is_float() and not column.is_finite().all()]
        return typed.with_columns(pl.when(pl.col(name).is_finite()).then(name) for name in broken)

    def parquet_options(self) -> dict[str, Any]:
        return {}


TABLES = {name: Table(**vars(layout)) for it in _SUBJECTS for name, layout in it.TABLES.items()}
