"""The months that a lake holds, and the quality of their data by month and carrier."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from typing import Any

import polars as pl

from knockon.pipelines.audit.staleness import first_stale
from knockon.pipelines.lake.build import Build, Scope
from knockon.pipelines.lake.declared.flights import QUALITY_FLAGS
from knockon.pipelines.lake.manifest import load_manifest
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.periods import Period, month_of, parse_period, shift_month
from knockon.pipelines.plan import held_part
from knockon.pipelines.summary import is_simulated, row_counts

# BTS publishes a month about this long after it ends.
PUBLICATION_LAG = timedelta(weeks=6)
COUNTS = ["rows", "is_cancelled", "is_diverted", *QUALITY_FLAGS]


def lake_status(
    lake: Lake, stages: Mapping[str, Callable[[Build, Scope], None]], today: date, period: Period | None = None
) -> dict[str, Any]:
    manifest = load_manifest(lake)
    held = manifest.months()
    if period:
        held_part(manifest, period, "--months")
    stage, stale = first_stale(Build(lake, manifest), stages.items()) if held else (None, [])
    span = period.months() if period else parse_period(f"{held[0]}..{held[-1]}").months() if held else []
    flights, scored = manifest.stage("flights"), manifest.stage("metrics")
    months, carriers = [], []
    for month in span:
        parts = manifest.parts.get(month, [])
        quality = flights[month].facts.get("carriers", []) if month in flights else []
        carriers += [{"month": month, **row} for row in quality]
        months.append(
            {
                "month": month,
                "state": "missing" if not parts else "stale" if month in stale else "held",
                "days": len({day for part in parts for day in part.days}),
                "days_missing": parse_period(month).last.day - len({day for part in parts for day in part.days}),
                "models": [name.partition(".")[2] for name in scored if name.startswith(month) and scored[name].key],
                "sources": sorted({manifest.sources[part.source].name for part in parts}),
                **{name: sum(row[name] for row in quality) for name in COUNTS},
                "rows": sum(part.rows for part in parts),
            }
        )
    return {
        "lake": lake.root,
        "format_version": manifest.format_version,
        "is_simulated": is_simulated(manifest),
        "rows": row_counts(manifest),
        "held": [it["month"] for it in months if it["state"] != "missing"],
        "stale": [it["month"] for it in months if it["state"] == "stale"],
        "missing": [it["month"] for it in months if it["state"] == "missing"],
        "first_stale_stage": stage,
        "latest_expected": shift_month(month_of(today - PUBLICATION_LAG), -1),
        "months": months,
        "month_carriers": carriers,
        "carriers": pl.DataFrame(carriers).drop("month").group_by("carrier").sum().sort("carrier").to_dicts()
        if carriers
        else [],
    }
