"""An update's summary."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from knockon.pipelines.common import Block, month_ranges, parse_period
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
        return failure_of(self.downloads)

    def blocks(self) -> Iterator[Block]:
        for state, heading in _HEADINGS.items():
            if files := [file for file in self.downloads if file.state == state]:
                remark = " (not published yet)" if state == "unpublished" else ""
                yield f"{heading:<8} {_ranges(files)}{remark}"
        for reason in dict.fromkeys(file.reason for file in self.downloads if file.state == "failed"):
            yield f"FAILED   {_ranges([file for file in self.downloads if file.reason == reason])}: {reason}."
        yield from super().blocks()


def failure_of(downloads: Iterable[Outcome]) -> str | None:
    """The message for the files that failed, or None if none did."""
    failed = [file for file in downloads if file.state == "failed"]
    more = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
    return f"Could not update {failed[0].period}{more}. {failed[0].url}: {failed[0].reason}." if failed else None


def _ranges(files: list[Outcome]) -> str:
    """The files' months as ranges. A period may be followed by what was fetched for it, as in `2024-03 weather`."""
    months: dict[str, set[str]] = {}
    for file in files:
        period, _, kind = file.period.partition(" ")
        months.setdefault(kind, set()).update(parse_period(period).months())
    return "; ".join(f"{month_ranges(held)} {kind}".strip() for kind, held in months.items())
