"""Each model's Brier score against a constant's, from sums that a run has anyway."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import Period, is_on_time, month_of
from knockon.pipelines.lake import Build, MetricFacts, Partition, TrainingPlan, key_of, table_file
from knockon.pipelines.validation.facts import OnTimeFacts


@dataclass(frozen=True)
class Accuracy:
    sample: str
    days: Period
    brier: float
    constant_brier: float


def training_rates(build: Build, plan: TrainingPlan) -> dict[Period, float]:
    """Return the share of legs on time in each training period in use."""
    rates = {}
    for period in sorted({plan.training[month] for month in plan.scored}):
        counts = [_count_on_time(build, month, days) for month, days in plan.slices(period).items()]
        if legs := sum(count.legs for count in counts):
            rates[period] = sum(count.on_time for count in counts) / legs
    return rates


def _count_on_time(build: Build, month: str, days: Period) -> OnTimeFacts:
    """Count the legs, unless the manifest has kept their counts from an earlier run."""
    allowance, partitions = build.settings.metrics.allowance_minutes, build.manifest.partitions
    name, file = f"{OnTimeFacts.stage}/{days}", table_file("legs", month)
    key = key_of(allowance, build.files_of(f"legs/{month}")[file])
    if name not in partitions or partitions[name].key != key:
        legs = build.lake.scan(file).filter(pl.col("flight_date").is_between(days.first, days.last))
        counts = legs.select(legs=pl.len(), on_time=is_on_time(allowance).sum()).collect().row(0, named=True)
        partitions[name] = Partition.with_facts(OnTimeFacts(**counts))
        partitions[name].key = key
        build.save()
    return build.manifest.facts_of(OnTimeFacts, str(days))


def against_constant(
    build: Build, plan: TrainingPlan, rates: Mapping[Period, float], model: str, carriers: pl.DataFrame
) -> list[Accuracy]:
    """Return both Brier scores for each sample. A month with any training day counts as in-sample."""
    by_month = carriers.group_by("month").agg(pl.col("observed_on_time_dot").sum()).sort("month")
    samples: dict[str, list[tuple[Period, int, float, float]]] = {}
    for first, on_time in by_month.rows():
        month = month_of(first)
        facts, rate = build.manifest.facts_of(MetricFacts, f"{month}.{model}"), rates.get(plan.training[month])
        if rate is not None:
            constant_error = on_time * (1 - rate) ** 2 + (facts.rows - on_time) * rate**2
            sample = samples.setdefault("in_sample" if facts.is_in_sample else "held_out", [])
            sample.append((plan.scored[month], facts.rows, facts.squared_error, constant_error))
    found = []
    for name, months in sorted(samples.items()):
        days, legs, model_errors, constant_errors = zip(*months, strict=True)
        span = Period(days[0].first, days[-1].last)
        found.append(Accuracy(name, span, sum(model_errors) / sum(legs), sum(constant_errors) / sum(legs)))
    return found
