"""Keeping users' text from being run by a spreadsheet."""

from typing import TypeVar

import polars as pl

Cells = TypeVar("Cells", pl.Expr, pl.Series)


def guard_formulas(cells: Cells) -> Cells:
    """A spreadsheet would run a CSV cell that starts like a formula; an apostrophe keeps it text."""
    return cells.str.replace(r"^([=+\-@\t\r]|\s+[=+\-@])", "'$1")
