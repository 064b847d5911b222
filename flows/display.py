"""Printing results on stdout, as text or as JSON. Nothing from a user's file is ever read as markup."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_WIDTH_OF_A_LOG = 160


def _console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_OF_A_LOG
    return console


def printable(text: str) -> str:
    """Control characters in a file must not steer the terminal."""
    return "".join(it if it.isprintable() or it == "\n" else repr(it)[1:-1] for it in text)


def say(text: str = "", style: str | None = None) -> None:
    _console().print(printable(text), style=style, soft_wrap=True)


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=2, default=str, allow_nan=False))


def print_table(rows: Sequence[Mapping[str, Any]], columns: Mapping[str, tuple[str, str]]) -> None:
    """`columns` maps a key to its heading and its format; the format is empty for text."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading, spec in columns.values():
        table.add_column(heading, justify="right" if spec else "left", overflow="fold")
    for row in rows:
        cells = ("-" if row.get(key) is None else format(row[key], spec) for key, (_, spec) in columns.items())
        table.add_row(*(Text(printable(cell)) for cell in cells))
    _console().print(table)
