"""What a run reports: rows, rejects, flags, the carriers' metrics and the airports that spread most delay."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from knockon.pipelines.lake.build import Build, table_file
from knockon.pipelines.lake.declared.flights import QUALITY_FLAGS
from knockon.pipelines.lake.manifest import Manifest, Partition
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.metrics.summaries import roll_up, with_network_delay, with_rates
from knockon.pipelines.models.stage import FIT_STAGES
from knockon.pipelines.periods import Period, parse_period
from knockon.pipelines.plan import Plan, make_plan
from knockon.pipelines.simulate.marker import SIMULATED_DOT_IDS
from knockon.pipelines.validation.constant import against_constant, training_rates
from knockon.pipelines.validation.results import loss, losses, read_validation

TOP_AIRPORTS = 10
FEW_TRAINING_DAYS = 28
_CARRIER_COLUMNS = [
    "flights",
    "otpf_intrinsic",
    "otpf",
    "otpf_dot",
    "otpd",
    "fepd",
    "observed_otpf_dot",
    "observed_fepd",
]


def is_simulated(manifest: Manifest) -> bool:
    months = manifest.stage("flights").values()
    return any(id_ in SIMULATED_DOT_IDS for month in months for _, id_ in month.facts.get("airlines", []))


def row_counts(manifest: Manifest) -> dict[str, int]:
    sources = manifest.sources.values()
    return {
        "read": sum(source.rows_read - source.rows_left_out for source in sources),
        "kept": sum(part.rows for parts in manifest.parts.values() for part in parts),
        "rejected": sum(source.rows_rejected for source in sources),
        "replaced": sum(source.rows_replaced for source in sources),
    }


def summarise(build: Build, *, with_legs: bool, with_metrics: bool, score: Period | None = None) -> dict[str, Any]:
    manifest = build.manifest
    flights = manifest.stage("flights").values()
    counts = _total(flights, "counts")
    summary: dict[str, Any] = {
        "lake": build.lake.root,
        "is_simulated": is_simulated(manifest),
        "months": manifest.months(),
        "rebuilt": {stage: sorted(names) for stage, names in build.built.items()},
        "rows": row_counts(manifest),
        "cancelled": counts["is_cancelled"],
        "diverted": counts["is_diverted"],
        "flags": {flag: counts[flag] for flag in QUALITY_FLAGS},
        "notes": [*build.notes, *_data_notes(manifest)],
        "warnings": [],
        "side_tables": {},
        "models": [],
    }
    covered = Counter(airports=sum(month.facts.get("airports_covered", 0) for month in flights))
    if with_legs:
        legs = manifest.stage("legs").values()
        summary["links"] = dict(_total(legs, "links"))
        covered.update(_total(legs, "covered"))
    for name, table in manifest.side_tables.items():
        if name in covered:
            unit, among = ("flights", summary["rows"]["kept"]) if name == "airports" else ("legs", counts["is_leg"])
            summary["side_tables"][name] = {"file": table.source, "covered": covered[name], "of": among, "unit": unit}
    if with_metrics:
        plan = make_plan(build, score)
        if months := list(plan.scored):
            summary["scored"] = str(Period(plan.scored[months[0]].first, plan.scored[months[-1]].last))
            summary["trained_on"] = sorted({str(plan.training[month]) for month in months})
            rates = training_rates(build, plan)
            summary["models"] = [_model_summary(build, plan, rates, model) for model in manifest.request.models]
            summary["warnings"] = _warnings(build, summary["models"])
            summary["notes"] += _model_notes(manifest, summary)
        else:
            summary["notes"].append("Nothing was scored: no flight in the period was completed with a known delay.")
    return summary


def read_months(lake: Lake, table: str, partitions: Sequence[str]) -> pl.DataFrame:
    return pl.concat(lake.scan(table_file(table, partition)) for partition in partitions).collect()


def _model_summary(build: Build, plan: Plan, rates: Mapping[Period, float], model: str) -> dict[str, Any]:
    names = [f"{month}.{model}" for month in plan.scored]
    carriers, airports = (read_months(build.lake, f"{it}_metrics", names) for it in ("carrier", "airport"))
    ranked = with_network_delay(roll_up(airports, ["airport"])).drop_nulls("tnd_rank").sort("tnd_rank")
    facts = [build.manifest.partitions[f"metrics/{name}"].facts for name in names]
    return {
        "model": model,
        "flags": {flag: sum(it[flag] for it in facts) for flag in facts[0] if flag.startswith("is_")},
        "all": next(iter(with_rates(roll_up(carriers, ["model"])).select(_CARRIER_COLUMNS).to_dicts()), None),
        "carriers": with_rates(roll_up(carriers, ["carrier"])).select("carrier", *_CARRIER_COLUMNS).to_dicts(),
        "airports": ranked.head(TOP_AIRPORTS).select("airport", "flights", "tnd_minutes", "pfnd_minutes").to_dicts(),
        "accuracy": against_constant(build, plan, rates, model, carriers),
    }


def _warnings(build: Build, models: list[dict[str, Any]]) -> list[str]:
    """Where a model loses to the constant in this run, or to any baseline in a validation that is still current."""
    to_constant = [
        loss(model["model"], "constant", it["sample"], parse_period(it["days"]), it["brier"], it["constant_brier"])
        for model in models
        for it in model["accuracy"]
        if it["brier"] > it["constant_brier"]
    ]
    validation = read_validation(build).validation
    backtested = losses(validation.filter(sample="backtest"), ["constant"])
    return to_constant + backtested + losses(validation, ["history", "classifier"])


def _total(partitions: Iterable[Partition], fact: str) -> Counter[str]:
    total = Counter[str]()
    for partition in partitions:
        total.update(partition.facts.get(fact, {}))
    return total


def _data_notes(manifest: Manifest) -> list[str]:
    unknown = sorted(
        {it for month in manifest.stage("flights").values() for it in month.facts.get("unknown_airports", [])}
    )
    notes = []
    if ids := [code for code in unknown if code.isdigit()]:
        notes.append(
            f"Some airports are given as BTS ids ({_some(ids)}). Resolve them with --airports T_MASTER_CORD.csv."
        )
    if codes := [code for code in unknown if not code.isdigit()]:
        notes.append(
            f"Unknown airports: {_some(codes)}. Their flights are kept and flagged; --airports can place them."
        )
    if rejected := [f"{it.name} ({it.rows_rejected:,})" for it in manifest.sources.values() if it.rows_rejected]:
        notes.append(f"Rows were rejected from {_some(sorted(rejected), 3)}. The rejects table says why.")
    return notes


def _model_notes(manifest: Manifest, summary: dict[str, Any]) -> list[str]:
    notes = []
    if in_sample := summary["models"][0]["flags"]["is_in_sample"]:
        notes.append(f"{in_sample:,} legs were scored by a model trained on them, so these figures are no forecast.")
    for period in summary["trained_on"]:
        days = manifest.partitions[f"{FIT_STAGES[manifest.request.models[0]]}/{period}"].facts["training_days"]
        if days < FEW_TRAINING_DAYS:
            notes.append(f"The model of {period} saw only {days} day{'s' * (days != 1)}; do not rely on its intervals.")
    return notes


def _some(names: list[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
