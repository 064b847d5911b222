"""The metrics stage: `flight_metrics` and its summaries, for each scored month."""

from knockon.pipelines.lake.build import EVERYTHING, Build, Job, Scope, job, key_of
from knockon.pipelines.metrics.scoring import score_month
from knockon.pipelines.metrics.whole_rotations import partners_of, rotation_inputs
from knockon.pipelines.models.stage import FIT_STAGES
from knockon.pipelines.periods import Period, month_of, parse_period
from knockon.pipelines.plan import Plan, make_plan

VERSION = 1


def refresh_metrics(build: Build, scope: Scope = EVERYTHING) -> None:
    plan = make_plan(build, scope.months)
    jobs = [_job(build, plan, days, model) for days in plan.scored.values() for model in build.manifest.request.models]
    if scope.months is None:
        _drop_outdated(build, plan, jobs)
    build.refresh("metrics", jobs, scope)


def _drop_outdated(build: Build, plan: Plan, jobs: list[Job]) -> None:
    """What earlier runs scored stays for as long as it is still right."""
    earlier = [
        _job(build, plan, parse_period(partition.facts["days"]), name.partition(".")[2])
        for name, partition in build.manifest.stage("metrics").items()
        if partition.key and name.partition(".")[0] in plan.training and all(name != it.name for it in jobs)
    ]
    if dropped := build.retain("metrics", {it.name for it in jobs} | build.current("metrics", earlier)):
        build.notes.append(f"Removed outdated metrics that this run does not score: {', '.join(dropped)}.")


def _job(build: Build, plan: Plan, days: Period, model: str) -> Job:
    month, rules = month_of(days.first), build.settings.metrics
    partners = partners_of(build.manifest, month)
    training = list(dict.fromkeys(plan.training[it] for it in [month, *partners]))
    fits = [build.manifest.partitions.get(f"{FIT_STAGES[model]}/{period}") for period in training]
    # Intervals and draws are published beside a model, but no forecast depends on them.
    fitted = [{name: it for name, it in fit.files.items() if not name.startswith("coefficient")} for fit in fits if fit]
    used = rules if model == "loglaplace" else rules.allowance_minutes
    key = key_of(VERSION, str(days), used, rotation_inputs(build.manifest, month), fitted)
    return job(f"{month}.{model}", key, [month], score_month, build.lake, days, partners, model, training, rules)
