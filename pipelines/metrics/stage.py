"""The metrics stage: `flight_metrics` and its summaries, for each scored month."""

from knockon.pipelines.common import Period, month_of, parse_period
from knockon.pipelines.lake import (
    EVERYTHING,
    Build,
    Job,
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
    plan = plan_training(build, scope.months)
    jobs = [_job(build, plan, days, model) for days in plan.scored.values() for model in build.manifest.request.models]
    if scope.months is None:
        _drop_outdated(build, plan, jobs)
    build.refresh("metrics", jobs, scope)


def _drop_outdated(build: Build, plan: TrainingPlan, jobs: list[Job]) -> None:
    """What earlier runs scored stays for as long as it is still right."""
    earlier = [
        _job(build, plan, parse_period(partition.facts["days"]), name.partition(".")[2])
        for name, partition in build.manifest.stage("metrics").items()
        if partition.key and name.partition(".")[0] in plan.training and all(name != it.name for it in jobs)
    ]
    if dropped := build.retain("metrics", {it.name for it in jobs} | build.current("metrics", keys_of(earlier))):
        build.notes.append(f"Removed outdated metrics that this run does not score: {', '.join(dropped)}.")


def _job(build: Build, plan: TrainingPlan, days: Period, model: str) -> Job:
    month, rules = month_of(days.first), build.settings.metrics
    partners = partners_of(build.manifest, month)
    training = list(dict.fromkeys(plan.training[it] for it in [month, *partners]))
    fits = [build.manifest.partitions.get(f"{MODELS[model].stage}/{period}") for period in training]
    # Intervals and draws are published beside a model, but no forecast depends on them.
    fitted = [{name: it for name, it in fit.files.items() if not name.startswith("coefficient")} for fit in fits if fit]
    used = MODELS[model].score_settings(build.settings)
    weather = MODELS[model].weather_keys(build, [month, *partners])
    key = key_of(METRICS_VERSION, str(days), used, rotation_inputs(build.manifest, month), fitted, *weather)
    return job(f"{month}.{model}", key, [month], score_month, build.lake, days, partners, model, training, rules)


METRICS = Stage("metrics", refresh_metrics, needs=(FIT,))
