"""The pipeline's stages, and what it takes to run some of them on a lake."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from knockon.configs.settings import READING_KEYS, settings_from, with_reading
from knockon.flows.cluster import Cluster
from knockon.flows.prefect_server import start_server_if_needed
from knockon.flows.prefect_settings import has_server
from knockon.flows.steps import Step, run_steps
from knockon.pipelines.common import Option, absolute, month_ranges
from knockon.pipelines.formats import SourceFile
from knockon.pipelines.ingest import (
    INGEST,
    SOURCES,
    check_headers,
    conventions_for,
    exports_to_read_again,
    take_in,
    touched_files,
)
from knockon.pipelines.lake import (
    EVERYTHING,
    Build,
    Manifest,
    Scope,
    Stage,
    Store,
    change_request,
    check_request,
    first_stale,
    migrate,
    open_for_writing,
    period_with_flights,
    work_for,
)
from knockon.pipelines.metrics import BLAME, METRICS, WEATHER
from knockon.pipelines.models import FIT, MODELS
from knockon.pipelines.publish import DIMENSIONS, RunSummary, summarise
from knockon.pipelines.publish.report import REPORT, REPORT_FILE
from knockon.pipelines.reference import take_side_tables
from knockon.pipelines.reference.weather import take_weather
from knockon.pipelines.rotations import ROTATIONS
from knockon.pipelines.validation import drop_stale_validation

log = logging.getLogger(__name__)

# A whole run. Each stage says what it needs, and a command for one stage runs only those.
TABLE_STAGES = [SOURCES, INGEST, ROTATIONS, FIT, METRICS, BLAME, WEATHER, DIMENSIONS]
STAGES = {stage.name: stage for stage in [*TABLE_STAGES, REPORT]}


# `run_steps`, or its counterpart that makes each step a Prefect task.
StepRunner = Callable[[Sequence[Step], Callable[[], bool]], None]


@dataclass(frozen=True)
class RunOptions:
    """What a command asks for: one stage, or else all. `choices` are the fields that it sets in the `Request`."""

    files: Sequence[SourceFile] = ()
    side_tables: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, Any] = field(default_factory=dict)
    stage: str | None = None
    scope: Scope = EVERYTHING
    reading: Mapping[str, Any] = field(default_factory=dict)

    @property
    def stated_reading(self) -> dict[str, Any]:
        """The renames and clocks that this command gives, in its settings or as `reading`."""
        configured = self.choices.get("overrides", {}).get("ingest", {})
        stated = {key: configured[key] for key in READING_KEYS if key in configured} | dict(self.reading)
        if stated.get("rename"):
            stated["rename"] = configured.get("rename", {}) | stated["rename"]
        checked = settings_from({"ingest": stated}).ingest
        return {key: getattr(checked, key) for key in stated}


def run_pipeline(options: RunOptions, lake: Store, cluster: Cluster, *, use_prefect: bool) -> RunSummary:
    """Bring a lake up to date as the options ask, and give the summary."""
    open_lake = partial(working_on, lake, cluster, create=bool(options.files), files=options.files)

    def work(step_runner: StepRunner) -> RunSummary:
        with open_lake() as build:
            step_runner(steps(build, options), cluster.uses_workers)
            return summary_of(build, options)

    if not use_prefect:
        return work(run_steps)
    if not has_server():
        with open_lake() as build:
            _check_inputs(build, options)
    start_server_if_needed()
    from knockon.flows.prefect_flow import run_flow

    parameters = {
        "lake": lake.root,
        "sources": [file.location for file in options.files],
        "side_tables": dict(options.side_tables),
        **options.choices,
        "workers": cluster.workers,
        "scheduler": cluster.scheduler,
    }
    return run_flow("run", parameters, work)


def steps(build: Build, options: RunOptions) -> list[Step]:
    """The whole of a run: read the inputs, refresh each stage, and tidy up."""
    targets = [STAGES[options.stage]] if options.stage else STAGES.values()
    stages = work_for(*targets, scope=options.scope)
    # Each stage keeps its own notes, so that the summary does not depend on which of two stages ends first.
    builds = {stage.name: replace(build, notes=[], built={}) for stage, _ in stages}
    stage_steps = [
        Step(
            stage.name,
            partial(_refresh, builds[stage.name], stage, scope),
            needs=[earlier.name for earlier in stage.needs] or ["inputs"],
        )
        for stage, scope in stages
    ]
    needed = {name for step in stage_steps for name in step.needs}
    last = [step.name for step in stage_steps if step.name not in needed]
    return [
        Step("inputs", partial(_read_inputs, build, options)),
        *stage_steps,
        Step("tidy", partial(_tidy, build, list(builds.values())), needs=last),
    ]


@contextlib.contextmanager
def working_on(lake: Store, cluster: Cluster, *, create: bool, files: Sequence[SourceFile] = ()) -> Iterator[Build]:
    """Open a lake for writing, with the cluster to run its tasks. `files` are the sources that it is about to take."""
    # The cluster stops first, so that no task is still writing when the lake is swept and unlocked.
    with open_for_writing(lake, cluster, create=create) as build, cluster:
        incoming = sum(file.most_rows for file in touched_files(build.manifest, files))
        cluster.attach(build, incoming)
        yield build


def upgrade(build: Build) -> None:
    """Run a lake of an earlier format through the pipeline, for a command that writes to it but builds no stage."""
    if build.is_of_older_format:
        run_steps(steps(build, RunOptions()))


def summary_of(build: Build, options: RunOptions) -> RunSummary:
    """Summarise the stages that this run built, and those before its last that are current."""
    names = list(STAGES)
    reached = names[: names.index(options.stage or REPORT.name) + 1] if build.manifest.parts else []
    built = [step.name for step in steps(build, options)]
    with_legs, with_metrics, with_blame = (
        stage.name in reached and (stage.name in built or not first_stale(build, stage))
        for stage in (ROTATIONS, METRICS, BLAME)
    )
    score = options.scope.months if options.stage == METRICS.name else None
    summary = summarise(build, with_legs=with_legs, with_metrics=with_metrics, with_blame=with_blame, score=score)
    return replace(summary, report=f"{build.lake.root}/{REPORT_FILE}") if REPORT.name in reached else summary


def _check_inputs(build: Build, options: RunOptions) -> None:
    """Catch the commonest bad inputs before the wait for Prefect's server to start."""
    _set_request(build.manifest, options)
    for file in touched_files(build.manifest, options.files):
        conventions = conventions_for(build.settings.ingest, options.stated_reading, None)
        check_headers(file.location, file.is_named, conventions.of_file(file.location).rename)
    take_side_tables(build, options.side_tables)


def _read_inputs(build: Build, options: RunOptions) -> None:
    """Read the inputs and check the request. The lake changes only at the end, in one step, if all of it is good."""
    manifest = build.manifest
    _log_inputs(manifest, options)
    with _undone_on_failure(build):
        _set_request(manifest, options)
        take_side_tables(build, options.side_tables)
        stated = options.stated_reading
        files = options.files or exports_to_read_again(build, stated)
        scope = options.scope if options.stage == INGEST.name else EVERYTHING
        take_in(build, files, scope, stated, [absolute(table) for table in options.side_tables.values()])
        if "weather" in options.side_tables:
            take_weather(build, options.side_tables["weather"])
        if options.stage != INGEST.name:
            check_request(manifest)
        if options.scope.months:
            period_with_flights(manifest, options.scope.months, Option("months"))
    build.save()
    migrate(build)


def _set_request(manifest: Manifest, options: RunOptions) -> None:
    before = manifest.request.overrides
    download = before.get("download")
    change_request(manifest, options.choices)
    manifest.request.overrides = with_reading(manifest.request.overrides, before, options.stated_reading)
    if download:
        # Where updates come from is no part of a run's request, so a run does not reset it.
        manifest.request.overrides = {"download": download} | manifest.request.overrides
    # A dashboard must not lose one model's rows because a run names the other.
    asked = manifest.request.models
    manifest.request.models = [name for name, model in MODELS.items() if name in asked or manifest.stage(model.stage)]


@contextlib.contextmanager
def _undone_on_failure(build: Build) -> Iterator[None]:
    """Put the manifest in memory back as it was, so that a retry does not start from half of a change."""
    manifest, notes = build.manifest.model_dump_json(), list(build.notes)
    try:
        yield
    except Exception:
        for name, value in Manifest.model_validate_json(manifest):
            setattr(build.manifest, name, value)
        build.notes = notes
        raise


def _log_inputs(manifest: Manifest, options: RunOptions) -> None:
    touched = touched_files(manifest, options.files)
    for file in touched:
        log.info("inputs: reading %s.", file.location)
    if unchanged := len(options.files) - len(touched):
        log.info("inputs: %d of %d source files are unchanged since the last run.", unchanged, len(options.files))
    for name, location in options.side_tables.items():
        log.info("inputs: the %s table is %s.", name, location)


def _refresh(build: Build, stage: Stage, scope: Scope) -> None:
    reads = ", ".join(earlier.name for earlier in stage.needs) or "inputs"
    flights, months = f"{build.manifest.row_counts().kept:,}", month_ranges(build.manifest.months())
    log.info("Stage %s reads the output of %s, in a lake of %s flights of %s.", stage.name, reads, flights, months)
    stage.refresh(build, scope)


def _tidy(build: Build, stage_builds: Sequence[Build]) -> None:
    """Drop the validation that the run has outdated, and collect what the stages noted and built."""
    drop_stale_validation(build)
    for stage_build in stage_builds:
        # A stage that was retried has made its notes twice.
        build.notes += dict.fromkeys(stage_build.notes)
        build.built |= stage_build.built
