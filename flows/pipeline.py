"""The pipeline's stages, and what it takes to run some of them on a lake."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from knockon.flows.cluster import Cluster
from knockon.flows.prefect_private import Step, run_privately
from knockon.flows.prefect_settings import is_private
from knockon.pipelines.formats import SourceFile
from knockon.pipelines.ingest import INGEST, SOURCES, check_headers, take_in, touched_files
from knockon.pipelines.lake import (
    EVERYTHING,
    Build,
    Scope,
    Store,
    change_request,
    check_request,
    first_stale,
    held_part,
    migrate,
    open_for_writing,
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

# A whole run. Each stage says what it needs, and a command for one stage runs only those.
TABLE_STAGES = [SOURCES, INGEST, ROTATIONS, FIT, METRICS, BLAME, WEATHER, DIMENSIONS]
STAGES = {stage.name: stage for stage in [*TABLE_STAGES, REPORT]}


@dataclass(frozen=True)
class Order:
    """What a command asks for: one stage, or else all. `choices` are the fields that it sets in the `Request`."""

    files: Sequence[SourceFile] = ()
    side_tables: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, Any] = field(default_factory=dict)
    stage: str | None = None
    scope: Scope = EVERYTHING


def carry_out(order: Order, lake: Store, cluster: Cluster, *, use_prefect: bool) -> RunSummary:
    with working_on(lake, cluster, create=bool(order.files), files=order.files) as build:
        if use_prefect:
            glance(build, order)
            run_as_flow(steps(build, order))
        else:
            run_plainly(steps(build, order))
        return summary_of(build, order)


def steps(build: Build, order: Order) -> list[Step]:
    targets = [STAGES[order.stage]] if order.stage else STAGES.values()
    stages = [
        (stage.name, partial(stage.refresh, build, scope)) for stage, scope in work_for(*targets, scope=order.scope)
    ]
    return [("inputs", partial(accept, build, order)), *stages, ("tidy", partial(drop_stale_validation, build))]


def accept(build: Build, order: Order) -> None:
    """Read the inputs and check the request. The lake changes only at the end, in one step, if all of it is good."""
    manifest = build.manifest
    download = manifest.request.overrides.get("download")
    change_request(manifest, order.choices)
    if download:
        # Where updates come from is no part of a run's request, so a run does not reset it.
        manifest.request.overrides = {"download": download} | manifest.request.overrides
    # A dashboard must not lose one model's rows because a run names the other.
    asked = manifest.request.models
    manifest.request.models = [name for name, model in MODELS.items() if name in asked or manifest.stage(model.stage)]
    take_side_tables(build, order.side_tables)
    take_in(build, order.files, order.scope if order.stage == INGEST.name else EVERYTHING)
    if "weather" in order.side_tables:
        take_weather(build, order.side_tables["weather"])
    if order.stage != INGEST.name:
        check_request(manifest)
    if order.scope.months:
        held_part(manifest, order.scope.months, "--months")
    build.save()
    migrate(build)


def glance(build: Build, order: Order) -> None:
    """Catch the commonest bad inputs before the wait for Prefect's server."""
    for file in touched_files(build.manifest, order.files):
        check_headers(file.location, file.is_named)
    take_side_tables(build, order.side_tables)


@contextlib.contextmanager
def working_on(lake: Store, cluster: Cluster, *, create: bool, files: Sequence[SourceFile] = ()) -> Iterator[Build]:
    # The cluster stops first, so that no task is still writing when the lake is swept and unlocked.
    with open_for_writing(lake, cluster, create=create) as build, cluster:
        incoming = sum(file.most_rows for file in touched_files(build.manifest, files))
        cluster.attach(build, incoming)
        yield build


def upgrade(build: Build) -> None:
    """For a command that writes to a lake but builds no stage: a lake of an earlier format is first run through."""
    if build.is_of_older_format:
        run_plainly(steps(build, Order()))


def run_as_flow(steps: Sequence[Step], name: str = "knockon-run") -> None:
    if is_private():
        steps = run_privately(steps, name)
    if steps:
        from knockon.flows.prefect_flow import check_server, flow_of

        check_server()
        flow_of(steps, name)()


def run_plainly(steps: Sequence[Step]) -> None:
    for _, step in steps:
        step()


def summary_of(build: Build, order: Order) -> RunSummary:
    """It covers a stage that this order built, or one that comes before the order's own and is current."""
    names = list(STAGES)
    reached = names[: names.index(order.stage or REPORT.name) + 1] if build.manifest.parts else []
    built = [name for name, _ in steps(build, order)]
    with_legs, with_metrics, with_blame = (
        stage.name in reached and (stage.name in built or not first_stale(build, stage))
        for stage in (ROTATIONS, METRICS, BLAME)
    )
    score = order.scope.months if order.stage == METRICS.name else None
    summary = summarise(build, with_legs=with_legs, with_metrics=with_metrics, with_blame=with_blame, score=score)
    return replace(summary, report=f"{build.lake.root}/{REPORT_FILE}") if REPORT.name in reached else summary
