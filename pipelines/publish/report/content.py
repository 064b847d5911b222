"""All that the page shows, as plain values. Nothing here writes to the lake."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError, Period, parse_period
from knockon.pipelines.lake import LakeView, held_part, table_file
from knockon.pipelines.metrics import MIN_RANKED_SHARE
from knockon.pipelines.models import MODELS
from knockon.pipelines.publish.report import latest, names, sums, trust

_MODEL_FLAGS = ["rows", "is_in_sample", "is_route_thin", "is_level_unseen", "is_scale_capped"]


def gather(view: LakeView, period: Period | None = None, model: str | None = None) -> dict[str, Any]:
    """By default, every month and the first model that has scored any."""
    lake, manifest = view.lake, view.manifest
    wanted = held_part(manifest, period, "--months").months() if period else manifest.months()
    flights = {month: it.facts for month, it in manifest.stage("flights").items() if it.key and month in wanted}
    held = {month: models for month, models in view.scored_days().items() if month in flights}
    available = [name for name in MODELS if any(name in models for models in held.values())]
    if model and model not in available:
        raise KnockonError(
            f"The {model} model has scored no flight{f' in {period}' if period else ''}. "
            f"Run: knockon metrics --out {lake.root} --model {model}"
        )
    model = model or (available or list(MODELS))[0]
    scored = {month: models[model] for month, models in held.items() if model in models}

    def summary(table: str) -> pl.DataFrame:
        partitions = [f"{month}.{model}" for month in scored]
        return view.scan(table, partitions).collect()

    carriers, airports, hours = (summary(f"{it}_metrics") for it in ("carrier", "airport", "hour"))
    quality = sums.quality(flights)
    content = {
        "model": model,
        "isSimulated": view.is_simulated,
        "allowance": max(view.settings.metrics.allowance_minutes, 1),
        "confidence": view.settings.bootstrap.confidence,
        "minRankedShare": MIN_RANKED_SHARE,
        "months": list(flights),
        "scored": list(scored),
        "periods": sums.periods(list(flights)),
        "carrierNames": names.carrier_names(lake, quality["carrier"].unique().sort().to_list()),
        "places": names.places(lake, airports["airport"].unique().sort().to_list()),
        "sums": sums.packed(list(flights), carriers, airports, hours, quality),
        "coverage": _coverage(view, list(flights), scored, model),
        "latest": None,
        "trust": None,
    }
    if scored:
        month = max(scored)
        legs = latest.scored_legs(lake, month, table_file("flight_metrics", f"{month}.{model}"))
        content["latest"] = {
            "month": month,
            "days": str(scored[month]),
            "bottlenecks": latest.bottlenecks(legs),
            "rotations": latest.bad_rotations(legs),
            "capacity": latest.capacity(lake, month, held[month], legs),
        }
        content["trust"] = trust.validated(view, model) or trust.of_latest(view, month, model, legs)
    return content


def _coverage(view: LakeView, months: Sequence[str], scored: Mapping[str, Period], model: str) -> dict[str, Any]:
    manifest = view.manifest
    legs = [it.facts for month, it in manifest.stage("legs").items() if it.key and month in months]
    metrics = [manifest.partitions[f"metrics/{month}.{model}"].facts for month in scored]
    covered = Counter[str]()
    for facts in legs:
        covered.update(facts.get("covered", {}))
    span = parse_period(f"{months[0]}..{months[-1]}").months() if months else []
    return {
        "missingMonths": len(span) - len(months),
        "days": sum(len({day for part in manifest.parts.get(it, []) for day in part.days}) for it in months),
        "calendarDays": sum(parse_period(month).last.day for month in months),
        "rejected": manifest.row_counts().rejected,
        "legs": sum(facts["rows"] for facts in legs),
        "sideTables": {name: count for name, count in covered.items() if name in manifest.side_tables},
        "scored": {flag: sum(facts.get(flag, 0) for facts in metrics) for flag in _MODEL_FLAGS},
    }
