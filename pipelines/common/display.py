"""Lines and small tables, shown in a terminal or a notebook. Nothing from a user's file is ever read as markup."""

import html
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, NamedTuple

import polars as pl

_WIDTH_OF_A_LOG = 160


class Grid(NamedTuple):
    """A table to show. `columns` maps a key to its heading and its format; the format is empty for text."""

    rows: Sequence[Mapping[str, Any]] | pl.DataFrame
    columns: Mapping[str, tuple[str, str]]

    def cells(self) -> Iterator[list[str]]:
        for row in self.rows.to_dicts() if isinstance(self.rows, pl.DataFrame) else self.rows:
            yield ["-" if row.get(key) is None else format(row[key], spec) for key, (_, spec) in self.columns.items()]


Block = str | Grid


def printable(text: str) -> str:
    """Escape control characters, so that text from a file cannot steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text)


def print_blocks(blocks: Iterable[Block], file: IO[str] | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(file=file, markup=False, highlight=False, emoji=False, force_jupyter=False)
    if not console.is_terminal:
        console.width = _WIDTH_OF_A_LOG
    for block in blocks:
        if isinstance(block, str):
            console.print(printable(block), soft_wrap=True)
            continue
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for heading, spec in block.columns.values():
            table.add_column(Text(printable(heading)), justify="right" if spec else "left", overflow="fold")
        for cells in block.cells():
            table.add_row(*(Text(printable(cell)) for cell in cells))
        console.print(table)


def blocks_as_text(blocks: Iterable[Block]) -> str:
    buffer = io.StringIO()
    print_blocks(blocks, buffer)
    return buffer.getvalue().rstrip("\n")


def blocks_as_html(blocks: Iterable[Block]) -> str:
    def element(tag: str, text: str, side: str = "left") -> str:
        return f'<{tag} style="white-space:pre-wrap;text-align:{side}">{html.escape(text)}</{tag}>'

    def table(grid: Grid) -> str:
        headings, specs = zip(*grid.columns.values(), strict=True)
        sides = ["right" if spec else "left" for spec in specs]
        lines = [("th", list(headings)), *(("td", cells) for cells in grid.cells())]
        rows = ("".join(map(element, [tag] * len(cells), cells, sides)) for tag, cells in lines)
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"

    parts = (element("div", block) if isinstance(block, str) else table(block) for block in blocks)
    # A notebook would take the text between two dollar signs for a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
