"""Bringing partitions up to date: keys, skipping what is current, and the record of what was built."""

import hashlib
import json
import logging
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import polars as pl
from pydantic_core import to_jsonable_python

from knockon.pipelines.common import Period
from knockon.pipelines.lake.manifest import Partition, save_manifest
from knockon.pipelines.lake.store import FileRecord, Store
from knockon.pipelines.lake.tables import TABLES, table_file
from knockon.pipelines.lake.view import LakeView

log = logging.getLogger(__name__)

# Saving the manifest after every partition would slow a large run. A kill loses at most this much finished work.
SAVE_EVERY_SECONDS = 2.0


class Runner(Protocol):
    """Where tasks run. A task is a call with no arguments, or a `dask.delayed` graph."""

    def __call__(self, label: str, tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield each task's index and result as it finishes."""


def run_serially(label: str, tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """The runner for calling a stage as a plain function."""
    for index, task in enumerate(tasks):
        yield index, task.compute(scheduler="sync") if hasattr(task, "compute") else task()


@dataclass(frozen=True)
class Job:
    """How to build one partition. `task` is called only if the partition is stale, and gives what the runner runs."""

    name: str
    key: str
    task: Callable[[], Any]
    months: Sequence[str] = ()


def job(name: str, key: str, months: Sequence[str], function: Callable[..., Partition], *arguments: Any) -> Job:
    """A job that is a single call."""
    return Job(name, key, lambda: partial(function, *arguments), months)


def keys_of(jobs: Iterable[Job]) -> dict[str, str]:
    return {it.name: it.key for it in jobs}


def key_of(*ingredients: Any) -> str:
    """A digest of all that a partition depends on: its stage's version, its settings and its inputs' checksums."""
    return hashlib.sha256(json.dumps(to_jsonable_python(ingredients), sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Scope:
    """The months that a stage command reprocesses, and whether it redoes those that are current.

    With `limits_stale`, a stale partition outside the months is left as it is.
    """

    months: Period | None = None
    force: bool = False
    limits_stale: bool = True

    def as_needed(self) -> "Scope":
        """For a step that other months rest on: force the chosen months, and build whatever else is stale."""
        return replace(self, limits_stale=False)

    def covers(self, months: Sequence[str]) -> bool:
        return self.months is None or not months or not set(months).isdisjoint(self.months.months())


EVERYTHING = Scope()


@dataclass
class Build(LakeView):
    """A lake that is open for writing. It collects `notes` for the user, and the partitions `built` by each stage."""

    runner: Runner = run_serially
    notes: list[str] = field(default_factory=list)
    built: dict[str, list[str]] = field(default_factory=dict)
    confirm_lock: Callable[[], None] = lambda: None

    def save(self) -> None:
        self.confirm_lock()
        save_manifest(self.lake, self.manifest)

    def begin(self, months: Iterable[str]) -> None:
        """A stage calls this before it changes anything for these months. A dry run ends here."""

    def log_plan(self, stage: str, stale: Collection[str], current: Collection[str]) -> None:
        if stale or current:
            log.info("%s: rebuilding %s; skipping %s as current.", stage, _listed(stale), _listed(current))

    def gather(self, label: str, tasks: Sequence[Any]) -> list[Any]:
        """Run tasks, and return their results in order."""
        results = dict(self.runner(label, tasks)) if tasks else {}
        return [results[index] for index in range(len(tasks))]

    def refresh(self, stage: str, jobs: Sequence[Job], scope: Scope = EVERYTHING) -> None:
        """Build those of a stage's partitions that are stale."""
        wanted = [it for it in jobs if scope.covers(it.months) or not scope.limits_stale]
        current = self.current(stage, keys_of(it for it in wanted if not (scope.force and scope.covers(it.months))))
        stale = [it for it in wanted if it.name not in current]
        self.log_plan(stage, [it.name for it in stale], current)
        if not stale:
            return
        self.begin(month for it in stale for month in it.months)
        # Forget the keys first: after a crash, a file that was replaced must not pass for the old one.
        for it in stale:
            self.manifest.partitions.setdefault(f"{stage}/{it.name}", Partition()).key = ""
        self.save()
        saved = time.monotonic()
        try:
            for index, partition in self.runner(stage, [it.task() for it in stale]):
                partition.key = stale[index].key
                self.manifest.partitions[f"{stage}/{stale[index].name}"] = partition
                self.built.setdefault(stage, []).append(stale[index].name)
                size = sum(file.size for file in partition.files.values())
                log.debug("%s: built %s (%s bytes).", stage, stale[index].name, f"{size:,}")
                if time.monotonic() - saved > SAVE_EVERY_SECONDS:
                    self.save()
                    saved = time.monotonic()
        finally:
            self.save()

    def retain(self, stage: str, names: Collection[str]) -> list[str]:
        """Delete a stage's partitions other than those named, and return their names."""
        dropped = [name for name in self.manifest.stage(stage) if name not in names]
        for name in dropped:
            files = self.manifest.partitions.pop(f"{stage}/{name}").files
            self.confirm_lock()
            # Files go first. If the record outlives them after a crash, it is merely stale.
            for file in files:
                self.lake.remove(file)
        if dropped:
            log.info("%s: removed %s.", stage, _listed(dropped))
            self.save()
        return dropped


def _listed(names: Collection[str]) -> str:
    """Partitions' names for the log, with the middle of a long list left out."""
    ordered = sorted(names)
    shown = ordered if len(ordered) <= 6 else [*ordered[:2], "...", *ordered[-2:]]
    return f"{len(ordered)} ({', '.join(shown)})" if ordered else "none"


def write_tables(lake: Store, partition: str, **frames: Any) -> dict[str, FileRecord]:
    """Write one partition of each of several public tables, in their declared form."""
    return {
        file: record
        for name, frame in frames.items()
        for file, record in write_table(lake, name, partition, frame).items()
    }


def write_table(
    lake: Store, table: str, partition: str, frame: pl.DataFrame, cuts: Sequence[int] = ()
) -> dict[str, FileRecord]:
    """A row group starts at each of `cuts`, so that a reader can take the rows on one side alone."""
    file = table_file(table, partition)
    return {file: lake.write_bytes(file, TABLES[table].as_parquet(frame, cuts))}
