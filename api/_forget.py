"""Taking months out of a lake on purpose."""

from collections.abc import Iterator
from dataclasses import dataclass

from knockon._arguments import Days, Workers, period_in
from knockon._building import lake_to_build
from knockon._calls import command
from knockon.flows import pipeline
from knockon.flows.cluster import Cluster
from knockon.flows.steps import run_steps
from knockon.pipelines.common import Block, Location, Message, month_ranges
from knockon.pipelines.ingest import INGEST, forget_months
from knockon.pipelines.lake import Build, Store
from knockon.pipelines.publish import RunSummary
from knockon.pipelines.publish.report import REPORT_FILE


@dataclass(frozen=True, kw_only=True)
class ForgetSummary(RunSummary):
    """The months that were `forgotten`, and what the lake holds without them."""

    forgotten: list[str]

    def blocks(self) -> Iterator[Block]:
        yield f"Forgot   {month_ranges(self.forgotten)}"
        yield from super().blocks()
        if not self.months:
            yield from (Message("Note: ", note) for note in self.notes)


@command
def forget(
    *,
    lake: Location | None = None,
    out: Location | None = None,
    months: Days,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> ForgetSummary:
    """Take whole months out of a lake, and bring its tables and its report up to date. No source file is touched.

    Args:
        lake: The lake's folder.
        out: Another name for `lake`.
        months: The whole months to take out. The lake must have no other month between them.
        workers: How many local Dask workers to start. By default, one for each core.
        scheduler: The address of a Dask scheduler to use, in place of local workers.
    """
    store = Store.at(lake_to_build(lake, out))
    with pipeline.working_on(store, Cluster(workers, scheduler), create=False) as build:
        period = period_in(build, months)
        stages = {name.partition("/")[0] for name in build.manifest.partitions}
        # A lake that was only ever ingested gets no models now.
        order = pipeline.RunOptions(stage=INGEST.name if stages <= {"flights", "rejects"} else None)
        forgotten = forget_months(build, period)
        if build.manifest.parts:
            run_steps(pipeline.steps(build, order))
        else:
            _remove_outputs(build, stages)
        return ForgetSummary(**vars(pipeline.summary_of(build, order)), forgotten=forgotten)


def _remove_outputs(build: Build, stages: set[str]) -> None:
    """Remove what the stages wrote. With no month left, only the side tables and the settings stay."""
    build.save()
    build.lake.remove(REPORT_FILE)
    for stage in sorted(stages):
        build.retain(stage, [])
