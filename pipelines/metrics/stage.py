"""The metrics stage: `flight_metrics` and its summaries, for each scored month."""

from knockon.pipelines.common import Period, month_of, parse_period
from knockon.pipelines.lake import (
    EVERYTHING,
    Build,
    Job,
    MetricFacts,
    Scope,
    Stage,
    TrainingPlan,
    job,
    key_of,
    keys_of,
    plan_training,
)
from knockon.pipelines.metrics.scoring import score_month
from knockon.pipelines.models import FIT, MODELS
from knockon.pipelines.rotations import partners_of, rotation_inputs

METRICS_VERSION = 4


def refresh_metrics(build: Build, scope: Scope = EVERYTHING) -> None:
    """Score each month of the scoring period with each of the lake's models."""
    plan = plan_training(build, scope.months)
    jobs = [_job(build, plan, days, model) for days in plan.scored.values() for model in build.manifest.request.models]
    if scope.months is None:
        _drop_outdated(build, plan, jobs)
    build.refresh("metrics", jobs, scope)


def _drop_outdated(build: Build, plan: TrainingPlan, jobs: list[Job]) -> None:
    """Remove what earlier runs scored and this one does not, unless it is still right."""
    wanted, earlier = {it.name for it in jobs}, []
    for name, facts in build.manifest.facts(MetricFacts).items():
        month, _, model = name.partition(".")
        if name not in wanted and month in plan.training and build.manifest.partitions[f"metrics/{name}"].key:
            earlier.append(_job(build, plan, parse_period(facts.days), model))
    if dropped := build.retain("metrics", wanted | build.current("metrics", keys_of(earlier))):
        build.notes.append(f"Removed outdated metrics that this run does not score: {', '.join(dropped)}.")


def _job(build: Build, plan: TrainingPlan, days: Period, model: str) -> Job:
    month, rules = month_of(days.first), build.settings.metrics
    partners = partners_of(build.manifest, month)
    training = list(dict.fromkeys(plan.training[it] for it in [month, *partners]))
    fits = [build.manifest.partitions.get(f"{MODELS[model].stage}/{period}") for period in training]
    # Intervals and draws are published beside a model, but no forecast depends on them.
    fitted = [{name: it for name, it in fit.files.items() if "coefficient" not in name} for fit in fits if fit]
    used = MODELS[model].score_settings(build.settings)
    weather = MODELS[model].weather_keys(build, [month, *partners])
    key = key_of(METRICS_VERSION, str(days), used, rotation_inputs(build.manifest, month), fitted, *weather)
    return job(f"{month}.{model}", key, [month], score_month, build.lake, days, partners, model, training, rules)


METRICS = Stage("metrics", refresh_metrics, needs=(FIT,))
