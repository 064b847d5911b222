"""Bringing the validation of a lake's own metrics up to date."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial

from knockon.pipelines.common import KnockonError, Period, parse_period
from knockon.pipelines.lake import Build, first_stale, job, plan_training, require_current
from knockon.pipelines.metrics import METRICS
from knockon.pipelines.rotations import ROTATIONS
from knockon.pipelines.validation import keys
from knockon.pipelines.validation.baselines import Parked, fit_and_park
from knockon.pipelines.validation.daily import reduce_month
from knockon.pipelines.validation.pooling import pool


def refresh_validation(build: Build, months: Period | None = None) -> None:
    """Make the tables describe the scored days in `months`, by default all of them. What is current is skipped."""
    scored = {it: days for it, days in build.scored_days().items() if not months or it in months.months()}
    if not scored:
        where, option = (f" in {months}", f" --months {months}") if months else ("", "")
        raise KnockonError(f"Nothing is scored{where}. Run: knockon metrics --out {build.lake.root}{option}")
    require_current(build, ROTATIONS)
    plan = plan_training(build)
    for month in stale.months if (stale := first_stale(build, METRICS)) else []:
        if plan.scored.get(month) in scored.get(month, {}).values():
            raise KnockonError(f"The metrics of {month} are out of date. Run: knockon metrics --out {build.lake.root}")
    month_keys = keys.scored_keys(build, {month: plan.training[month] for month in scored})
    missing = sorted(month_keys.keys() - build.current(keys.SCORED, month_keys))
    parked = train_baselines(build, {plan.training[month] for month in missing})
    allowance, jobs = build.settings.metrics.allowance_minutes, []
    for month in missing:
        spans, training = scored[month].values(), plan.training[month]
        shared = Period(max(it.first for it in spans), min(it.last for it in spans))
        arguments = (keys.SCORED, shared, list(scored[month]), training, parked[training], allowance)
        jobs.append(job(month, month_keys[month], [month], reduce_month, build.lake, build.lake, *arguments))
    build.refresh(keys.SCORED, jobs)
    for it in parked.values():
        build.lake.remove(it.name)
    publish(build, keys.SCORED, month_keys, months)


def train_baselines(build: Build, periods: Iterable[Period]) -> dict[Period, Parked]:
    plan, rules, ordered = plan_training(build), build.settings, sorted(periods)
    tasks = []
    for period in ordered:
        slices = plan.slices(period)
        legs = sum(build.manifest.partitions[f"legs/{month}"].facts["rows"] for month in slices)
        arguments = (list(slices.values()), legs, rules.metrics.allowance_minutes, rules.bootstrap.seed)
        tasks.append(partial(fit_and_park, build.lake, *arguments))
    return dict(zip(ordered, build.gather("baselines", tasks), strict=True))


def publish(build: Build, stage: str, month_keys: Mapping[str, str], within: Period | None) -> None:
    """Pool these months' daily sums into the published tables."""
    facts = [build.manifest.partitions[f"{stage}/{month}"].facts for month in sorted(month_keys)]
    samples: dict[str, list[date]] = {}
    for it in facts:
        training = parse_period(it["training"])
        for day in map(date.fromisoformat, it["days"]):
            if not within or within.first <= day <= within.last:
                sample = "in_sample" if training.first <= day <= training.last else "held_out"
                samples.setdefault(sample if stage == keys.SCORED else keys.POOLED[stage], []).append(day)
    if not samples:
        raise KnockonError(f"No leg is scored in {within}. Give --months a period with scored flights.")
    days = str(Period(min(it[0] for it in samples.values()), max(it[-1] for it in samples.values())))
    name = "all" if stage == keys.SCORED else f"{days}.{keys.POOLED[stage].rpartition('_')[2]}"
    carriers = sorted({carrier for it in facts for carrier in it["carriers"]})
    arguments = (stage, name, samples, carriers, build.settings.bootstrap, {"days": days, "months": sorted(month_keys)})
    build.retain(keys.POOLED[stage], [name])
    key = keys.pooled_key(build, days, month_keys)
    build.refresh(keys.POOLED[stage], [job(name, key, [], pool, build.lake, *arguments)])
