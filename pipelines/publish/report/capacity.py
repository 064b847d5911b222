"""The report's capacity study: what more capacity would save at the airports that passed on the most delay."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError, plain
from knockon.pipelines.lake import LakeView, MetricFacts
from knockon.pipelines.models import DEFAULT_MODEL
from knockon.pipelines.publish.report.sums import caused_at_both_ends
from knockon.pipelines.questions.rankings import describe_model

STUDIED_AIRPORTS = 5
# A judgement of when a month is too thin for the congestion terms to mean anything.
FEWEST_LEGS_TO_STUDY = 1000


def capacity_section(view: LakeView, months: Sequence[str]) -> dict[str, Any]:
    """Run the study on the latest scored month, or say `why_not`."""
    model = DEFAULT_MODEL.name
    scored = {month: days[model] for month, days in view.scored_days().items() if month in months and model in days}
    if not scored:
        return {"why_not": "Only the log-Laplace model can answer this, and it has not scored these months."}
    month = max(scored)
    airports = caused_at_both_ends(view, {month: scored[month]}).filter(pl.col("caused_minutes_sum") > 0)
    worst = airports.sort(-pl.col("caused_minutes_sum"), "airport").head(STUDIED_AIRPORTS)
    if worst.is_empty():
        return {"why_not": "No delay was followed from flight to flight in the latest month."}
    if view.manifest.facts_of(MetricFacts, f"{month}.{model}").rows < FEWEST_LEGS_TO_STUDY:
        return {"why_not": "The latest month has too few flights for a capacity study."}
    from knockon.pipelines.questions.whatif import capacity_study

    try:
        table, curve = capacity_study(view.lake, month, worst["airport"].to_list())
    except KnockonError:
        # Its message names the lake's path, which must not travel in an e-mail.
        return {"why_not": "The lake's models were out of date for the latest month. A new run adds this section."}
    return {
        "days": str(scored[month]),
        "observed": worst["caused_minutes_sum"][0],
        "model": plain(describe_model(view, model, "", scored[month])),
        "scenarios": list(map(_saving, table.scenarios.to_dicts())),
        "curve": list(map(_saving, curve.scenarios.to_dicts())),
    }


def _saving(scenario: dict[str, Any]) -> dict[str, Any]:
    def cut(value: float | None) -> float | None:
        return None if value is None else round(-value, 3)

    tnd = scenario["tnd_minutes"]
    return {
        "airport": scenario["airports"][0],
        "amount": scenario["amount"],
        "percent": cut(tnd["percent"]),
        "low": cut(tnd["percent_ci_high"]),
        "high": cut(tnd["percent_ci_low"]),
        "saved": cut(scenario["network_delay_minutes"]["change"]),
    }
