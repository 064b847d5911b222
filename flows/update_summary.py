"""An update's summary, for the terminal and as Markdown for Prefect."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from knockon.pipelines.common import Block, Grid, month_ranges, parse_period, printable
from knockon.pipelines.ingest.download import Outcome
from knockon.pipelines.publish import RunSummary

_HEADINGS = {"new": "New", "reissued": "Reissued", "unchanged": "Current", "unpublished": "Awaited"}


@dataclass(frozen=True, kw_only=True)
class UpdateSummary(RunSummary):
    """A run's summary, and what became of each file that was asked for."""

    ok: bool
    downloads: list[Outcome]

    @property
    def failure(self) -> str | None:
        failed = [file for file in self.downloads if file.state == "failed"]
        more = f" and {len(failed) - 1} more" * (len(failed) > 1)
        return f"Could not update {failed[0].period}{more}. {failed[0].url}: {failed[0].reason}." if failed else None

    def blocks(self) -> Iterator[Block]:
        for state, heading in _HEADINGS.items():
            if files := [file for file in self.downloads if file.state == state]:
                yield f"{heading:<8} {_ranges(files)}{' (not published yet)' * (state == 'unpublished')}"
        for reason in dict.fromkeys(file.reason for file in self.downloads if file.state == "failed"):
            yield f"FAILED   {_ranges([file for file in self.downloads if file.reason == reason])}: {reason}."
        yield from super().blocks()


def markdown(content: Iterable[Block]) -> str:
    """Text from a file or a server goes in code spans, where no renderer finds markup, HTML or a link."""
    paragraphs = []
    for block in content:
        if isinstance(block, Grid):
            paragraphs.append(_table(block))
        else:
            paragraphs.append("  \n".join(_code(line) for line in block.split("\n") if line.strip()))
    return "\n\n".join(paragraphs) + "\n"


def _table(grid: Grid) -> str:
    def cell(text: str, spec: str) -> str:
        # A bar ends a cell even inside a code span, and renderers disagree on how to escape it.
        return text if spec or text == "-" else _code(text.replace("|", "¦"))

    specs = [spec for _, spec in grid.columns.values()]
    lines = [
        [heading for heading, _ in grid.columns.values()],
        ["--:" if spec else ":--" for spec in specs],
        *(list(map(cell, row, specs)) for row in grid.cells()),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _code(text: str) -> str:
    # Three backticks at the start of a line open no block here, since the same line closes them.
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {printable(text).replace(chr(10), ' ')} {fence}"


def _ranges(files: list[Outcome]) -> str:
    """A period may be followed by what was fetched for it, as in `2024-03 weather`."""
    months: dict[str, set[str]] = {}
    for file in files:
        period, _, kind = file.period.partition(" ")
        months.setdefault(kind, set()).update(parse_period(period).months())
    return "; ".join(f"{month_ranges(held)} {kind}".strip() for kind, held in months.items())
