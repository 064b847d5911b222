"""The published tables, gathered from their declarations."""

import base64
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from knockon.pipelines.common import with_schema
from knockon.pipelines.lake.declared import bi, blame, flights, learned, legs, metrics, models, validation, weather
from knockon.pipelines.lake.declared.kinds import Column, Layout

_SUBJECTS = [flights, legs, models, learned, metrics, blame, weather, validation, bi]
COLUMNS: dict[str, Column] = {name: column for it in _SUBJECTS for name, column in it.COLUMNS.items()}
assert len(COLUMNS) == sum(len(it.COLUMNS) for it in _SUBJECTS), "a column is declared twice"
_STEPS = {name: column.step for name, column in COLUMNS.items() if column.step}


@dataclass(frozen=True)
class Table(Layout):
    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({name: COLUMNS[name].dtype for name in self.columns})

    def conform(self, frame: pl.DataFrame, *, coded: bool = False) -> pl.DataFrame:
        """The declared columns in their declared types, with null for any number that is not finite.

        With `coded`, texts of few values are categories.
        """
        return _conformed(frame, self.columns, coded)

    def as_parquet(self, frame: pl.DataFrame, cuts: Sequence[int] = ()) -> bytes:
        """A row group starts at each of `cuts`."""
        # PyArrow is slow to load, and a command that only asks a question writes no table.
        from knockon.pipelines.lake.parquet.file import parquet_bytes

        return parquet_bytes(self.conform(frame, coded=True), _STEPS, self._file_metadata, cuts)

    def as_parquet_beside(self, frame: pl.DataFrame, source: bytes) -> bytes:
        """Each of the frame's rows is about the source file's `row`, and takes from there the columns that it lacks.

        Where these are the source's first row groups, the columns are copied without being unpacked.
        """
        from knockon.pipelines.lake.parquet.chunks import RowGroup, lifted
        from knockon.pipelines.lake.parquet.file import file_of, row_group

        shared = [name for name in self.columns if name not in frame.columns]
        is_start = np.array_equal(frame["row"].to_numpy(), np.arange(frame.height))
        if not is_start or (copied := lifted(source, shared, frame.height)) is None:
            return self.as_parquet(frame.hstack(pl.read_parquet(source, columns=shared)[frame["row"]]))
        own = _conformed(frame, [name for name in self.columns if name in frame.columns], coded=True).rechunk()
        groups = []
        for group in copied:
            groups.append(RowGroup(group.rows, group.chunks | row_group(own[: group.rows], _STEPS).chunks))
            own = own[group.rows :]
        return file_of(groups, self.schema, self._file_metadata)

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


def _conformed(frame: pl.DataFrame, names: Sequence[str], coded: bool) -> pl.DataFrame:
    types = {name: pl.Categorical() if coded and COLUMNS[name].is_code else COLUMNS[name].dtype for name in names}
    typed = with_schema(frame, pl.Schema(types))
    broken = [column.name for column in typed if column.dtype.is_float() and not math.isfinite(column.sum())]
    return typed.with_columns(pl.when(pl.col(name).is_finite()).then(name) for name in broken)


TABLES = {name: Table(**vars(layout)) for it in _SUBJECTS for name, layout in it.TABLES.items()}


def table_file(table: str, partition: str) -> str:
    assert table in TABLES, table
    return f"{table}/{partition}.parquet"
