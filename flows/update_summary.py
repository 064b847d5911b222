"""An update's summary, for the terminal and as Markdown for Prefect."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from knockon.flows import run_summary
from knockon.flows.display import print_table, printable, say
from knockon.flows.run_summary import Grid
from knockon.pipelines.periods import parse_period, shift_month

_HEADINGS = {"new": "New", "reissued": "Reissued", "unchanged": "Current", "unpublished": "Awaited"}


def blocks(summary: dict[str, Any]) -> Iterator[str | Grid]:
    downloads = summary["downloads"]
    for state, heading in _HEADINGS.items():
        if periods := [it["period"] for it in downloads if it["state"] == state]:
            yield f"{heading:<8} {_ranges(periods)}{' (not published yet)' * (state == 'unpublished')}"
    for reason in dict.fromkeys(it["reason"] for it in downloads if it["state"] == "failed"):
        yield f"FAILED   {_ranges([it['period'] for it in downloads if it['reason'] == reason])}: {reason}."
    if summary["months"]:
        yield from run_summary.blocks(summary)
    else:
        yield f"Lake     {summary['lake']}: no flights yet"


def print_update(summary: dict[str, Any]) -> None:
    for block in blocks(summary):
        if isinstance(block, Grid):
            print_table(*block)
        else:
            say(block)


def markdown(content: Iterable[str | Grid]) -> str:
    """Text from a file or a server goes in code spans, where no renderer finds markup, HTML or a link."""
    paragraphs = []
    for block in content:
        if isinstance(block, Grid):
            paragraphs.append(_table(block))
        else:
            paragraphs.append("  \n".join(_code(line) for line in block.split("\n") if line.strip()))
    return "\n\n".join(paragraphs) + "\n"


def _table(grid: Grid) -> str:
    def cell(value: Any, spec: str) -> str:
        # A bar ends a cell even inside a code span, and renderers disagree on how to escape it.
        return "-" if value is None else format(value, spec) if spec else _code(str(value).replace("|", "¦"))

    lines = [
        [heading for heading, _ in grid.columns.values()],
        ["--:" if spec else ":--" for _, spec in grid.columns.values()],
        *([cell(row.get(key), spec) for key, (_, spec) in grid.columns.items()] for row in grid.rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _code(text: str) -> str:
    # Three backticks at the start of a line open no block here, since the same line closes them.
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {printable(text).replace(chr(10), ' ')} {fence}"


def _ranges(periods: list[str]) -> str:
    months = {month for period in periods for month in parse_period(period).months()}
    firsts = sorted(month for month in months if shift_month(month, -1) not in months)
    lasts = sorted(month for month in months if shift_month(month, 1) not in months)
    return ", ".join(first if first == last else f"{first}..{last}" for first, last in zip(firsts, lasts, strict=True))
