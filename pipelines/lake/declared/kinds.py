"""The kinds of column that every BI tool reads, and the form of a table's declaration."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Column:
    dtype: pl.DataType
    unit: str
    meaning: str
    step: float | None = None  # what its values are usually multiples of, which makes them quick to write
    is_code: bool = False  # a text that many rows share, and so is written with a dictionary


def text(meaning: str) -> Column:
    return Column(pl.String(), "", meaning, is_code=True)


def own_text(meaning: str) -> Column:
    """One that few rows share, such as an id."""
    return Column(pl.String(), "", meaning)


def flag(meaning: str) -> Column:
    return Column(pl.Boolean(), "", meaning)


def whole(meaning: str, unit: str = "") -> Column:
    return Column(pl.Int32(), unit, meaning)


def total(meaning: str, unit: str = "legs") -> Column:
    return Column(pl.Int64(), unit, meaning)


def real(meaning: str, unit: str = "", step: float | None = None) -> Column:
    return Column(pl.Float64(), unit, meaning, step)


def day(meaning: str) -> Column:
    return Column(pl.Date(), "", meaning)


def instant(meaning: str) -> Column:
    return Column(pl.Datetime("ms", "UTC"), "UTC", meaning, step=60_000)


@dataclass(frozen=True)
class Layout:
    """What a row is, the columns that tell rows apart, and all the columns."""

    row: str
    key: list[str]
    columns: list[str]


def layout(row: str, key: str, *columns: str) -> Layout:
    """Names are separated by spaces. The key's come first."""
    return Layout(row, key.split(), " ".join([key, *columns]).split())


MIN = "minutes"
LOG = "ln minutes"
P = "probability"
