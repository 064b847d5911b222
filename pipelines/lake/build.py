"""Bringing partitions up to date: keys, skipping what is current, and the record of what was built."""

import hashlib
import json
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, Protocol

from pydantic_core import to_jsonable_python

from knockon.configs.settings import Settings, settings_from
from knockon.pipelines.lake.manifest import Manifest, Partition, save_manifest
from knockon.pipelines.lake.store import FileRecord, Lake
from knockon.pipelines.lake.tables import TABLES
from knockon.pipelines.periods import Period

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


def key_of(*ingredients: Any) -> str:
    """A digest of all that a partition depends on: its stage's version, its settings and its inputs' checksums."""
    return hashlib.sha256(json.dumps(to_jsonable_python(ingredients), sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Scope:
    """The months that a stage command reprocesses, and whether it redoes those that are current."""

    months: Period | None = None
    force: bool = False
    limits_stale: bool = True

    def as_needed(self) -> "Scope":
        """For a step that other months rest on: force the chosen months, and build whatever else is stale."""
        return replace(self, limits_stale=False)

    def covers(self, months: Sequence[str]) -> bool:
        return self.months is None or not months or not set(months).isdisjoint(self.months.months())


EVERYTHING = Scope()


@cache
def _settings(overrides: str) -> Settings:
    """Every job's key asks for the settings, and validating them each time would be most of an idle run."""
    return settings_from(json.loads(overrides))


@dataclass
class Build:
    """A lake that is open for writing."""

    lake: Lake
    manifest: Manifest
    runner: Runner = run_serially
    notes: list[str] = field(default_factory=list)
    built: dict[str, list[str]] = field(default_factory=dict)
    confirm_lock: Callable[[], None] = lambda: None

    @property
    def settings(self) -> Settings:
        return _settings(json.dumps(self.manifest.request.overrides))

    def save(self) -> None:
        self.confirm_lock()
        save_manifest(self.lake, self.manifest)

    def files_of(self, partition: str) -> dict[str, FileRecord]:
        return self.manifest.partitions[partition].files

    def side_files(self, *tables: str) -> dict[str, FileRecord]:
        sides = [self.manifest.side_tables[table] for table in tables if table in self.manifest.side_tables]
        return {name: record for side in sides for name, record in side.files.items()}

    def gather(self, label: str, tasks: Sequence[Any]) -> list[Any]:
        """Run tasks, and return their results in order."""
        results = dict(self.runner(label, tasks)) if tasks else {}
        return [results[index] for index in range(len(tasks))]

    def refresh(self, stage: str, jobs: Sequence[Job], scope: Scope = EVERYTHING) -> None:
        """Build those of a stage's partitions that are stale."""
        wanted = [it for it in jobs if scope.covers(it.months) or not scope.limits_stale]
        current = self.current(stage, [it for it in wanted if not (scope.force and scope.covers(it.months))])
        stale = [it for it in wanted if it.name not in current]
        if not stale:
            return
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
                if time.monotonic() - saved > SAVE_EVERY_SECONDS:
                    self.save()
                    saved = time.monotonic()
        finally:
            self.save()

    def current(self, stage: str, jobs: Iterable[Job]) -> set[str]:
        """The names of the jobs whose partitions have the right key and all their files."""
        held = self.manifest.stage(stage)
        keyed = {it.name: held[it.name].files for it in jobs if it.name in held and held[it.name].key == it.key}
        sizes: dict[str, int] = {}
        for folder in {name.rpartition("/")[0] for files in keyed.values() for name in files}:
            sizes |= self.lake.sizes(folder)
        return {name for name, files in keyed.items() if all(sizes.get(f) == it.size for f, it in files.items())}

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
            self.save()
        return dropped


def table_file(table: str, partition: str) -> str:
    assert table in TABLES, table
    return f"{table}/{partition}.parquet"


def write_tables(lake: Lake, partition: str, **frames: Any) -> dict[str, FileRecord]:
    """Write one partition of each of several public tables, in their declared form."""
    files = {}
    for name, frame in frames.items():
        table = TABLES[name]
        file = table_file(name, partition)
        files[file] = lake.write(
            file, table.conform(frame), arrow_schema=table.arrow_schema(), metadata=table.metadata()
        )
    return files
