"""Calibration and Brier scores, for all carriers and for each: from the validation tables, or else for one month."""

from typing import Any

import polars as pl

from knockon.pipelines.common import is_on_time
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.lake import ALL, LakeView, MetricFacts, plan_training
from knockon.pipelines.metrics import on_days
from knockon.pipelines.validation import SHRINKAGE_FLIGHTS, read_validation

_BEST_SAMPLE_FIRST = ["held_out", "backtest", "in_sample"]
_GROUP = ["carrier", "origin", "dest", "departure_hour"]
_BINS = 10


def timetable_scores(view: LakeView) -> dict[str, Any] | None:
    """Read the scores of forecasts from the timetable alone, which only `validate` makes."""
    return _scores(view, "forecast", ["timetable"])


def validated_scores(view: LakeView, model: str) -> dict[str, Any] | None:
    return _scores(view, model, _BEST_SAMPLE_FIRST)


def _scores(view: LakeView, forecaster: str, samples: list[str]) -> dict[str, Any] | None:
    validation, calibration = (table.filter(validated_month=ALL) for table in read_validation(view))
    for sample in samples:
        briers = validation.filter(sample=sample, measure="brier").drop_nulls("value")
        own = briers.filter(forecaster=forecaster, carrier=ALL)
        if own.height:
            bins = calibration.filter(sample=sample, forecaster=forecaster).sort("carrier", "forecast_bin")
            return {
                "forecaster": forecaster,
                "isValidated": True,
                "sample": sample,
                "first": str(own["first_day"][0]),
                "last": str(own["last_day"][0]),
                "briers": _rows(briers.select("carrier", "forecaster", "value").sort("carrier", "forecaster")),
                "bins": _rows(bins.select("carrier", forecast="forecast_on_time", actual="share_on_time").drop_nulls()),
            }
    return None


def month_scores(view: LakeView, month: str, model: str) -> dict[str, Any]:
    """Score one month for a lake that is not validated: the model, and the two baselines that need no fitting."""
    on_time = is_on_time(view.settings.metrics.allowance_minutes)
    outcomes = view.scan("legs", [month]).select("flight_id", "arrival_delay_minutes")
    scored = view.scan("flight_metrics", [f"{month}.{model}"]).select("flight_id", "flight_date", "otpf_dot", *_GROUP)
    legs = scored.join(outcomes, on="flight_id", maintain_order="left").collect()
    forecasts = {model: pl.col("otpf_dot")}
    counts = _training_counts(view, month, on_time)
    if counts.height:
        rate = counts.select(pl.col("on_time").sum() / pl.col("legs").sum()).item()
        history = shrunk_mean(pl.col("on_time"), pl.col("legs"), prior_count=SHRINKAGE_FLIGHTS, prior_mean=rate)
        legs = legs.join(counts, on=_GROUP, how="left", maintain_order="left")
        forecasts |= {"constant": pl.lit(rate), "history": history.fill_null(rate)}
    errors = {name: (forecast - on_time.cast(pl.Float64)) ** 2 for name, forecast in forecasts.items()}
    ranked = legs.select("carrier", forecast="otpf_dot", actual=on_time, **errors).sort("forecast", maintain_order=True)
    both = pl.concat([ranked, ranked.with_columns(carrier=pl.lit(ALL))])
    briers = both.group_by("carrier").agg(pl.col(list(errors)).mean())
    bins = (
        both.with_columns(bin=(pl.int_range(pl.len()) * _BINS // pl.len()).over("carrier"))
        .group_by("carrier", "bin")
        .agg(pl.col("forecast", "actual").mean())
    )
    is_in_sample = view.manifest.facts_of(MetricFacts, f"{month}.{model}").is_in_sample
    return {
        "forecaster": model,
        "isValidated": False,
        "sample": "in_sample" if is_in_sample else "held_out",
        "first": str(legs["flight_date"].min()),
        "last": str(legs["flight_date"].max()),
        "briers": _rows(briers.unpivot(index="carrier", variable_name="forecaster").sort("carrier", "forecaster")),
        "bins": _rows(bins.sort("carrier", "bin").drop("bin")),
    }


def _training_counts(view: LakeView, month: str, on_time: pl.Expr) -> pl.DataFrame:
    """Count the legs, and those on time, of each group in the period that trained a month's model."""
    plan, built = plan_training(view), view.manifest.stage("legs")
    counts = [
        view.scan("legs", [name])
        .filter(on_days(days))
        .group_by(_GROUP)
        .agg(legs=pl.len(), on_time=on_time.sum())
        .collect()
        for name, days in plan.slices(plan.training[month]).items()
        if name in built and built[name].key
    ]
    return pl.concat(counts).group_by(_GROUP).sum() if counts else pl.DataFrame()


def _rows(table: pl.DataFrame) -> list[dict[str, Any]]:
    # Rounding hides the last bits of a mean, which depend on the order of its terms.
    return table.with_columns(pl.col(pl.Float64).round(6)).to_dicts()
