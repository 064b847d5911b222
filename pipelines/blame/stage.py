"""The blame stage. It needs no model, so it covers every month."""

from knockon.pipelines.blame.tracing import blame_month
from knockon.pipelines.lake.build import EVERYTHING, Build, Scope, job, key_of
from knockon.pipelines.metrics.whole_rotations import partners_of, rotation_inputs

VERSION = 1


def refresh_blame(build: Build, scope: Scope = EVERYTHING) -> None:
    months = build.manifest.months()
    jobs = [
        job(
            it,
            key_of(VERSION, rotation_inputs(build.manifest, it), build.files_of(f"flights/{it}")),
            [it],
            blame_month,
            build.lake,
            it,
            partners_of(build.manifest, it),
        )
        for it in months
    ]
    build.retain("blame", months)
    build.refresh("blame", jobs, scope)
