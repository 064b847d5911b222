"""Each model against a constant, from sums that a run has anyway."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import Period, is_on_time, month_of
from knockon.pipelines.lake import Build, Partition, TrainingPlan, key_of, table_file

_STAGE = "on_time"


@dataclass(frozen=True)
class Accuracy:
    sample: str
    days: Period
    brier: float
    constant_brier: float


def training_rates(build: Build, plan: TrainingPlan) -> dict[Period, float]:
    """The share of legs on time in each training period in use. The manifest keeps the counts for the next run."""
    allowance, partitions = build.settings.metrics.allowance_minutes, build.manifest.partitions
    rates, is_changed = {}, False
    for period in sorted({plan.training[month] for month in plan.scored}):
        counts = []
        for month, days in plan.slices(period).items():
            name, file = f"{_STAGE}/{days}", table_file("legs", month)
            key = key_of(allowance, build.files_of(f"legs/{month}")[file])
            if name not in partitions or partitions[name].key != key:
                legs = build.lake.scan(file).filter(pl.col("flight_date").is_between(days.first, days.last))
                facts = legs.select(legs=pl.len(), on_time=is_on_time(allowance).sum()).collect().row(0, named=True)
                partitions[name], is_changed = Partition(key=key, facts=facts), True
            counts.append(partitions[name].facts)
        if total := sum(it["legs"] for it in counts):
            rates[period] = sum(it["on_time"] for it in counts) / total
    if is_changed:
        build.save()
    return rates


def against_constant(
    build: Build, plan: TrainingPlan, rates: Mapping[Period, float], model: str, carriers: pl.DataFrame
) -> list[Accuracy]:
    """Both Brier scores for each sample. A month with any training day counts as in-sample."""
    by_month = carriers.group_by("month").agg(pl.col("observed_on_time_dot").sum()).sort("month")
    samples: dict[str, list[tuple[Period, int, float, float]]] = {}
    for first, on_time in by_month.rows():
        month = month_of(first)
        facts, rate = build.manifest.partitions[f"metrics/{month}.{model}"].facts, rates.get(plan.training[month])
        if rate is not None:
            error = on_time * (1 - rate) ** 2 + (facts["rows"] - on_time) * rate**2
            sample = samples.setdefault("in_sample" if facts["is_in_sample"] else "held_out", [])
            sample.append((plan.scored[month], facts["rows"], facts["squared_error"], error))
    found = []
    for name, months in sorted(samples.items()):
        days, legs, own, constant = zip(*months, strict=True)
        span = Period(days[0].first, days[-1].last)
        found.append(Accuracy(name, span, sum(own) / sum(legs), sum(constant) / sum(legs)))
    return found
