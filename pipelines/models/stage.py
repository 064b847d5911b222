"""The fit stage: each model, for each training period that a scored month needs."""

from knockon.pipelines.common import Period
from knockon.pipelines.lake import (
    EVERYTHING,
    Build,
    Job,
    Scope,
    Stage,
    TrainingPlan,
    key_of,
    keys_of,
    plan_training,
    table_file,
)
from knockon.pipelines.models.registry import MODELS, Model
from knockon.pipelines.rotations import ROTATIONS, partners_of


def refresh_models(build: Build, scope: Scope = EVERYTHING) -> None:
    plan = plan_training(build, scope.months)
    # A rotation that crosses into another year needs that year's model too, even if the scope has none of its months.
    needed = {str(plan.training[own]) for month in plan.scored for own in [month, *partners_of(build.manifest, month)]}
    for model in (MODELS[name] for name in build.manifest.request.models):
        jobs = [_job(build, plan, period, model) for period in plan.periods()]
        if scope.months is None:
            build.retain(model.stage, needed | build.current(model.stage, keys_of(jobs)))
        build.refresh(model.stage, [job for job in jobs if job.name in needed], scope.as_needed())


def _job(build: Build, plan: TrainingPlan, period: Period, model: Model) -> Job:
    slices = {
        days: build.files_of(f"legs/{month}")[table_file("legs", month)].sha256
        for month, days in plan.slices(period).items()
    }
    key = key_of(
        model.version,
        list(slices.values()),
        model.fit_settings(build.settings),
        *model.weather_keys(build, plan.slices(period)),
    )
    # A model's code is imported only when it has work, since SciPy and scikit-learn are slow to load.
    return Job(
        str(period), key, lambda: model.code.fit_graph(build.lake, period, slices, build.settings), plan.users(period)
    )


FIT = Stage("fit", refresh_models, needs=(ROTATIONS,), on_demand=True)
