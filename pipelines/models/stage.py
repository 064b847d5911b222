"""The fit stage: a block-time model for each training period that a scored month needs."""

from functools import partial
from typing import Any

from knockon.pipelines.lake.build import EVERYTHING, Build, Job, Scope, key_of, table_file
from knockon.pipelines.periods import Period
from knockon.pipelines.plan import Plan, make_plan

VERSION = 2


def refresh_models(build: Build, scope: Scope = EVERYTHING) -> None:
    plan = make_plan(build, scope.months)
    # A rotation that crosses into another year needs that year's model too.
    months = {
        it for month in plan.scored for it in [month, *build.manifest.partitions[f"legs/{month}"].facts["partners"]]
    }
    needed = {str(plan.training[month]) for month in months}
    jobs = [_job(build, plan, period) for period in plan.periods()]
    if scope.months is None:
        build.retain("fit", needed | build.current("fit", jobs))
    build.refresh("fit", [it for it in jobs if it.name in needed], scope)


def _job(build: Build, plan: Plan, period: Period) -> Job:
    slices = {
        days: build.files_of(f"legs/{month}")[table_file("legs", month)].sha256
        for month, days in plan.slices(period).items()
    }
    key = key_of(VERSION, list(slices.values()), build.settings.regression, build.settings.bootstrap)
    return Job(str(period), key, partial(_graph, build, period, slices), plan.users(period))


def _graph(build: Build, period: Period, slices: dict[Period, str]) -> Any:
    # numba and SciPy take a second to import, which a run with nothing to do should not pay.
    from knockon.pipelines.models.fit import fit_graph

    return fit_graph(build.lake, period, slices, build.settings)
