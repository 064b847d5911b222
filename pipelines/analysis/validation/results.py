"""Reading the current validation results, and saying where a model loses."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from knockon.pipelines.analysis.validation.keys import POOLED, current_partitions
from knockon.pipelines.common import Period
from knockon.pipelines.lake import ALL, BASELINES, TABLES, LakeView, table_file

SAMPLES = {"held_out": "held-out days", "in_sample": "training days", "backtest": "backtested days"}
_BASELINES = {
    "constant": "a constant",
    "history": "the carrier-route-hour history",
    "classifier": "a boosted classifier",
}


class Results(NamedTuple):
    validation: pl.DataFrame
    calibration: pl.DataFrame


def read_validation(view: LakeView) -> Results:
    """The rows that are current, which may be none."""
    current = current_partitions(view)
    names = [name for stage in POOLED.values() for name in sorted(current.get(stage, []))]

    def rows(table: str) -> pl.DataFrame:
        empty = pl.DataFrame(schema=TABLES[table].schema)
        return pl.concat([empty, *(view.lake.read(table_file(table, name)) for name in names)])

    return Results(rows("validation"), rows("calibration"))


def losses(validation: pl.DataFrame, baselines: Sequence[str] = BASELINES) -> list[str]:
    """A sentence for each model, sample and baseline that has the lower Brier score."""
    overall = validation.filter(validated_month=ALL, carrier=ALL)
    briers = {(it["sample"], it["forecaster"]): it["value"] for it in overall.filter(measure="brier").to_dicts()}
    found = []
    for baseline in baselines:
        for it in overall.filter(pl.col("value") > 0, measure=f"brier_minus_{baseline}").to_dicts():
            brier, days = briers[it["sample"], it["forecaster"]], Period(it["first_day"], it["last_day"])
            text = loss(it["forecaster"], baseline, it["sample"], days, brier, brier - it["value"])
            is_clear = it["value_low"] is not None and it["value_low"] > 0
            found.append(text if is_clear else f"{text} The difference may be chance.")
    return found


def loss(model: str, baseline: str, sample: str, days: Period, brier: float, theirs: float) -> str:
    return (
        f"{model} forecasts on-time arrival worse than {_BASELINES[baseline]} on the {SAMPLES[sample]} of {days}: "
        f"Brier score {brier:.4f} against {theirs:.4f}."
    )
