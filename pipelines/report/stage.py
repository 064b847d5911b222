"""The report stage: LAKE/report.html, rewritten when anything that it shows has changed."""

from knockon.pipelines.lake.build import EVERYTHING, Build, Scope, job, key_of
from knockon.pipelines.lake.manifest import Manifest, Partition
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.summary import row_counts
from knockon.pipelines.validation.keys import POOLED, current_partitions

VERSION = 1
REPORT = "report.html"
_READS = ["flights", "legs", "fit", "metrics", "dimensions"]


def refresh_report(build: Build, scope: Scope = EVERYTHING) -> None:
    manifest, current = build.manifest, current_partitions(build)
    key = key_of(
        [VERSION, row_counts(manifest), sorted(manifest.side_tables), manifest.request.train],
        [build.settings.metrics, build.settings.bootstrap],
        [{name: it.files for name, it in manifest.stage(stage).items()} for stage in _READS],
        [build.files_of(f"{stage}/{name}") for stage in POOLED.values() for name in sorted(current.get(stage, []))],
    )
    forced = Scope(force=scope.force or not build.lake.exists(REPORT))
    build.refresh("report", [job("all", key, [], _write, build.lake, manifest)], forced)


def _write(lake: Lake, manifest: Manifest) -> Partition:
    from knockon.pipelines.report.content import gather
    from knockon.pipelines.report.page import render

    lake.write_bytes(REPORT, render(gather(Build(lake, manifest))))
    # No checksum is kept: `knockon report` may replace the file, and that is no damage to the lake.
    return Partition()
