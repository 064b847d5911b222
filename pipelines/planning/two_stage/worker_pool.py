"""Handing scenarios to a `Runner` a few at a time."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from knockon.pipelines.lake import Runner, run_serially

T = TypeVar("T")


@dataclass(frozen=True)
class WorkerPool:
    """`tasks` is the most that a round is split into. It changes no result: a scenario is always solved by itself."""

    runner: Runner = run_serially
    tasks: int = 1

    def map(self, label: str, jobs: Sequence[Callable[[float], T]], seconds: float, *, share: bool = False) -> list[T]:
        """Run the jobs. Each is given the seconds that are left, or with `share` its part of them."""
        # Wall-clock time, because a task may wait in a queue, and run on another machine.
        deadline, count = time.time() + seconds, min(self.tasks, len(jobs))
        results: list[Any] = [None] * len(jobs)
        for index, batch in self.runner(
            label, [partial(_run, jobs[it::count], deadline, share) for it in range(count)]
        ):
            results[index::count] = batch
        return results


SERIAL = WorkerPool()
# Most jobs need far less than an even share, so a hard one may take several.
_SHARES = 5


def _run(jobs: Sequence[Callable[[float], T]], deadline: float, share: bool) -> list[T]:
    parts = [_SHARES / (_SHARES + later) if share else 1 for later in reversed(range(len(jobs)))]
    return [job((deadline - time.time()) * part) for job, part in zip(jobs, parts, strict=True)]
