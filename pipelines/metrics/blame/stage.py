"""The blame stage. It needs no model, so it covers every month."""

from knockon.pipelines.lake import EVERYTHING, Build, Scope, Stage, job, key_of
from knockon.pipelines.metrics.blame.tracing import blame_month
from knockon.pipelines.rotations import ROTATIONS, partners_of, rotation_inputs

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


BLAME = Stage("blame", refresh_blame, needs=(ROTATIONS,))
