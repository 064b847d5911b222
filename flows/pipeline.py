"""The pipeline as a list of stages, and what it takes to run some of them on a lake."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from knockon.flows.cluster import Cluster
from knockon.pipelines.bi.dimensions import refresh_dimensions
from knockon.pipelines.blame.stage import refresh_blame
from knockon.pipelines.ingest.parts import check_headers
from knockon.pipelines.ingest.sources import SourceFile
from knockon.pipelines.ingest.stage import refresh_flights, take_in, touched_files
from knockon.pipelines.lake.build import EVERYTHING, Build, Scope
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.lake.writer import open_for_writing
from knockon.pipelines.metrics.stage import refresh_metrics
from knockon.pipelines.models.stage import FIT_STAGES, refresh_models
from knockon.pipelines.plan import check_request, held_part
from knockon.pipelines.reference.stage import take_side_tables
from knockon.pipelines.report.stage import REPORT, refresh_report
from knockon.pipelines.rotations.stage import refresh_rotations
from knockon.pipelines.summary import summarise
from knockon.pipelines.validation.keys import drop_stale_validation

STAGES: dict[str, Callable[[Build, Scope], None]] = {
    "ingest": refresh_flights,
    "rotations": refresh_rotations,
    "fit": refresh_models,
    "metrics": refresh_metrics,
    "blame": refresh_blame,
    "dimensions": refresh_dimensions,
    "report": refresh_report,
}

Step = tuple[str, Callable[[], None]]


@dataclass(frozen=True)
class Order:
    """What a command asks for. `choices` are the fields of the lake's `Request` that it sets."""

    files: Sequence[SourceFile] = ()
    side_tables: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, Any] = field(default_factory=dict)
    last_stage: str = list(STAGES)[-1]
    scope: Scope = EVERYTHING


def steps(build: Build, order: Order) -> list[Step]:
    """Everything up to the order's last stage. Its scope applies to that stage; those before do what is stale."""
    names = list(STAGES)[: list(STAGES).index(order.last_stage) + 1]
    scopes = {order.last_stage: order.scope}
    if order.last_stage == "metrics":
        # Months outside the lake's scoring period may need a model of their own.
        scopes["fit"] = Scope(order.scope.months)
    stages = [(name, partial(STAGES[name], build, scopes.get(name, EVERYTHING))) for name in names]
    return [("inputs", partial(accept, build, order)), *stages, ("tidy", partial(drop_stale_validation, build))]


def accept(build: Build, order: Order) -> None:
    """Read the inputs and check the request. The lake changes only at the end, in one step, if all of it is good."""
    manifest = build.manifest
    download = manifest.request.overrides.get("download")
    manifest.request = manifest.request.model_copy(update=order.choices)
    if download:
        # Where updates come from is no part of a run's request, so a run does not reset it.
        manifest.request.overrides = {"download": download} | manifest.request.overrides
    # A dashboard must not lose one model's rows because a run names the other.
    held = [model for model, stage in FIT_STAGES.items() if manifest.stage(stage)]
    manifest.request.models = [model for model in FIT_STAGES if model in held + manifest.request.models]
    take_side_tables(build, order.side_tables)
    take_in(build, order.files, order.scope if order.last_stage == "ingest" else EVERYTHING)
    if order.last_stage != "ingest":
        check_request(manifest)
    if order.scope.months:
        held_part(manifest, order.scope.months, "--months")
    build.save()


def glance(build: Build, order: Order) -> None:
    """Catch the commonest bad inputs before the wait for Prefect's server."""
    for file in touched_files(build.manifest, order.files):
        check_headers(file.location)
    take_side_tables(build, order.side_tables)


@contextlib.contextmanager
def working_on(lake: Lake, cluster: Cluster, *, create: bool) -> Iterator[Build]:
    # The cluster stops first, so that no task is still writing when the lake is swept and unlocked.
    with open_for_writing(lake, cluster, create=create) as build, cluster:
        yield build


def run_plainly(steps: Sequence[Step]) -> None:
    for _, step in steps:
        step()


def summary_of(build: Build, order: Order) -> dict[str, Any]:
    done = [name for name, _ in steps(build, order)]
    score = order.scope.months if order.last_stage == "metrics" else None
    summary = summarise(build, with_legs="rotations" in done, with_metrics="metrics" in done, score=score)
    return summary | ({"report": f"{build.lake.root}/{REPORT}"} if "report" in done else {})
