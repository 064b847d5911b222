"""The kinds of column that every BI tool reads, and the form of a table's declaration."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Column:
    """A published column. Writers, checks and the data dictionary all use this one declaration."""

    dtype: pl.DataType
    unit: str
    meaning: str
    step: float | None = None  # a leg's modelled figures are rounded to a multiple of this
    is_code: bool = False  # a text that many rows share, and so is written with a dictionary


def text(meaning: str) -> Column:
    """Declare a text that many rows share, such as an airport's code."""
    return Column(pl.String(), "", meaning, is_code=True)


def free_text(meaning: str) -> Column:
    """Declare a text that few rows share, such as an id."""
    return Column(pl.String(), "", meaning)


def flag(meaning: str) -> Column:
    return Column(pl.Boolean(), "", meaning)


def integer(meaning: str, unit: str = "") -> Column:
    return Column(pl.Int32(), unit, meaning)


def big_integer(meaning: str, unit: str = "legs") -> Column:
    """Declare a count or a sum, which may outgrow 32 bits."""
    return Column(pl.Int64(), unit, meaning)


def real(meaning: str, unit: str = "", step: float | None = None) -> Column:
    return Column(pl.Float64(), unit, meaning, step)


def day(meaning: str) -> Column:
    return Column(pl.Date(), "", meaning)


def timestamp(meaning: str) -> Column:
    return Column(pl.Datetime("ms", "UTC"), "UTC", meaning)


@dataclass(frozen=True)
class Layout:
    """What a row is, the columns that tell rows apart, and all the columns."""

    row: str
    key: list[str]
    columns: list[str]


def layout(row: str, key: str, *columns: str) -> Layout:
    """Declare a table. Names are separated by spaces, and the key's columns come first."""
    return Layout(row, key.split(), " ".join([key, *columns]).split())


MINUTES = "minutes"
LOG_MINUTES = "ln minutes"
PROBABILITY = "probability"
