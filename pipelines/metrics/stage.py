"""The metrics stage: `flight_metrics` and its summaries, for each scored month."""

from functools import partial
from typing import Any

from knockon.pipelines.lake.build import EVERYTHING, Build, Job, Scope, key_of, table_file
from knockon.pipelines.periods import Period, month_of, parse_period
from knockon.pipelines.plan import Plan, make_plan
from knockon.pipelines.rotations.legs import work_file

VERSION = 1
_MODEL_TABLES = ("block_time_models", "effects", "variance_parts")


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
    month = month_of(days.first)
    partners = build.manifest.partitions[f"legs/{month}"].facts["partners"]
    held = build.manifest.partitions
    periods = sorted({str(plan.training[it]) for it in [month, *partners]})
    key = key_of(
        [VERSION, str(days), build.settings.metrics, build.files_of(f"legs/{month}")],
        [build.files_of(f"legs/{it}")[work_file("edges", it)] for it in partners],
        [
            held[f"fit/{it}"].files.get(table_file(table, it))
            for it in periods
            if f"fit/{it}" in held
            for table in _MODEL_TABLES
        ],
    )
    return Job(f"{month}.{model}", key, partial(_task, build, days, partners, model), [month])


def _task(build: Build, days: Period, partners: list[str], model: str) -> Any:
    from knockon.pipelines.metrics.scoring import score_month

    return partial(score_month, build.lake, days, partners, model, build.settings.metrics)
