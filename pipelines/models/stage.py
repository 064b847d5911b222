"""The fit stage: each model, for each training period that a scored month needs."""

from functools import partial
from typing import Any

from knockon.pipelines.lake.build import EVERYTHING, Build, Job, Scope, key_of, table_file
from knockon.pipelines.metrics.whole_rotations import partners_of
from knockon.pipelines.periods import Period
from knockon.pipelines.plan import Plan, make_plan

FIT_STAGES = {"loglaplace": "fit", "learned": "learn"}
VERSIONS = {"loglaplace": 2, "learned": 1}


def refresh_models(build: Build, scope: Scope = EVERYTHING) -> None:
    plan = make_plan(build, scope.months)
    # A rotation that crosses into another year needs that year's model too.
    needed = {str(plan.training[it]) for month in plan.scored for it in [month, *partners_of(build.manifest, month)]}
    for model in build.manifest.request.models:
        jobs = [_job(build, plan, period, model) for period in plan.periods()]
        if scope.months is None:
            build.retain(FIT_STAGES[model], needed | build.current(FIT_STAGES[model], jobs))
        build.refresh(FIT_STAGES[model], [it for it in jobs if it.name in needed], scope)


def _job(build: Build, plan: Plan, period: Period, model: str) -> Job:
    slices = {
        days: build.files_of(f"legs/{month}")[table_file("legs", month)].sha256
        for month, days in plan.slices(period).items()
    }
    rules = build.settings
    used = (
        [rules.learned, rules.metrics.allowance_minutes] if model == "learned" else [rules.regression, rules.bootstrap]
    )
    key = key_of(VERSIONS[model], list(slices.values()), used)
    return Job(str(period), key, partial(_graph, build, period, slices, model), plan.users(period))


def _graph(build: Build, period: Period, slices: dict[Period, str], model: str) -> Any:
    # SciPy and scikit-learn are slow to import, which a run with nothing to do should not pay for.
    if model == "learned":
        from knockon.pipelines.learned.fit import learned_graph

        return learned_graph(build.lake, period, slices, build.settings)
    from knockon.pipelines.models.fit import fit_graph

    return fit_graph(build.lake, period, slices, build.settings)
