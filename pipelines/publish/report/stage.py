"""The report stage: LAKE/report.html, rewritten when anything that it shows has changed."""

from knockon.pipelines.analysis.validation import POOLED, current_partitions
from knockon.pipelines.analysis.weather import WEATHER
from knockon.pipelines.common import Location, Period, as_text, check_target, replacing, write_file
from knockon.pipelines.lake import EVERYTHING, Build, LakeView, Manifest, Partition, Scope, Stage, Store, job, key_of
from knockon.pipelines.metrics import BLAME, METRICS
from knockon.pipelines.models import model_named
from knockon.pipelines.publish.dimensions import DIMENSIONS
from knockon.pipelines.publish.written import WrittenFile

VERSION = 2
REPORT_FILE = "report.html"
_READS = ["flights", "legs", "fit", "metrics", "blame", "recurring", "weather", "dimensions"]


def refresh_report(build: Build, scope: Scope = EVERYTHING) -> None:
    manifest, current = build.manifest, current_partitions(build)
    key = key_of(
        [VERSION, manifest.row_counts(), sorted(manifest.side_tables), manifest.request.train],
        [build.settings.metrics, build.settings.bootstrap, build.settings.costs, build.partial_months],
        [{name: partition.files for name, partition in manifest.stage(stage).items()} for stage in _READS],
        [build.files_of(f"{stage}/{name}") for stage in POOLED.values() for name in sorted(current.get(stage, []))],
    )
    forced = Scope(force=scope.force or not build.lake.exists(REPORT_FILE))
    build.refresh("report", [job("all", key, [], _write, build.lake, manifest)], forced)


def write_report(
    view: LakeView,
    to: Location | None = None,
    period: Period | None = None,
    model: str | None = None,
    carrier: str | None = None,
) -> WrittenFile:
    """The page, or for a file that ends in .xlsx, the workbook."""
    from knockon.pipelines.publish.report.content import gather
    from knockon.pipelines.publish.report.page import render
    from knockon.pipelines.publish.report.workbook import write_workbook

    choices = (period, model and model_named(model).name, carrier)
    if to is None:
        view.lake.write_bytes(REPORT_FILE, render(gather(view, *choices)))
    elif check_target(to, [".html", ".htm", ".xlsx"]) == ".xlsx":
        view.check_outside(to)
        with replacing(to) as (draft,):
            write_workbook(view, draft, *choices)
    else:
        write_file(to, render(gather(view, *choices)))
    return WrittenFile(f"{view.lake.root}/{REPORT_FILE}" if to is None else as_text(to), view.is_simulated)


def _write(lake: Store, manifest: Manifest) -> Partition:
    write_report(LakeView(lake, manifest))
    # No checksum is kept: `knockon report` may replace the file, and that is no damage to the lake.
    return Partition()


REPORT = Stage("report", refresh_report, needs=(METRICS, BLAME, WEATHER, DIMENSIONS))
