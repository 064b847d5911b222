"""Which partitions the next run would rebuild, found without writing anything."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

from knockon.pipelines.errors import KnockonError
from knockon.pipelines.lake.build import EVERYTHING, Build, Job, Scope


class _StaleError(Exception):
    """Later keys rest on checksums that do not exist yet."""


@dataclass
class _DryRun(Build):
    stale: dict[str, list[Job]] = field(default_factory=dict)

    def refresh(self, stage: str, jobs: Sequence[Job], scope: Scope = EVERYTHING) -> None:
        current = self.current(stage, jobs)
        if stale := [it for it in jobs if it.name not in current]:
            self.stale[stage] = stale
            raise _StaleError

    def retain(self, stage: str, names: Collection[str]) -> list[str]:
        return []


def first_stale(
    build: Build, stages: Iterable[tuple[str, Callable[[Build, Scope], None]]]
) -> tuple[str | None, list[str]]:
    """The first stage that has work to do, and the months of that work. What follows it may be stale too."""
    dry = _DryRun(build.lake, build.manifest)
    for name, refresh in stages:
        try:
            refresh(dry, EVERYTHING)
        except _StaleError:
            months = {month for jobs in dry.stale.values() for job in jobs for month in job.months}
            return name, sorted(months & build.manifest.parts.keys())
        except KnockonError:
            # The flights no longer have the period that was asked for.
            return name, build.manifest.months()
    return None, []
