"""Calibration and Brier scores, for all carriers and for each: from the validation tables, or else for one month."""

from typing import Any

import polars as pl

from knockon.pipelines.common import is_on_time, sums_by
from knockon.pipelines.lake import ALL, LakeView, plan_training, table_file
from knockon.pipelines.validation import SHRINKAGE_FLIGHTS, read_validation

_BEST_SAMPLE_FIRST = ["held_out", "backtest", "in_sample"]
_CELL = ["carrier", "origin", "dest", "departure_hour"]
_BINS = 10


def from_timetable(view: LakeView) -> dict[str, Any] | None:
    """The test with no hindsight in it, which only `validate` makes."""
    return _scores(view, "forecast", ["timetable"])


def validated(view: LakeView, model: str) -> dict[str, Any] | None:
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


def of_latest(view: LakeView, month: str, model: str) -> dict[str, Any]:
    """The model beside the two baselines that need no fitting."""
    on_time = is_on_time(view.settings.metrics.allowance_minutes)
    outcomes = view.scan("legs", [month]).select("flight_id", "arrival_delay_minutes")
    scored = view.scan("flight_metrics", [f"{month}.{model}"]).select("flight_id", "flight_date", "otpf_dot", *_CELL)
    legs = scored.join(outcomes, on="flight_id", maintain_order="left").collect()
    forecasts = {model: pl.col("otpf_dot")}
    cells = _training_cells(view, month, on_time)
    if cells.height:
        rate = cells.select(pl.col("on_time").sum() / pl.col("legs").sum()).item()
        history = (pl.col("on_time") + SHRINKAGE_FLIGHTS * rate) / (pl.col("legs") + SHRINKAGE_FLIGHTS)
        legs = legs.join(cells, on=_CELL, how="left", maintain_order="left")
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
    is_in_sample = view.manifest.partitions[f"metrics/{month}.{model}"].facts["is_in_sample"]
    return {
        "forecaster": model,
        "isValidated": False,
        "sample": "in_sample" if is_in_sample else "held_out",
        "first": str(legs["flight_date"].min()),
        "last": str(legs["flight_date"].max()),
        "briers": _rows(briers.unpivot(index="carrier", variable_name="forecaster").sort("carrier", "forecaster")),
        "bins": _rows(bins.sort("carrier", "bin").drop("bin")),
    }


def _training_cells(view: LakeView, month: str, on_time: pl.Expr) -> pl.DataFrame:
    plan, built = plan_training(view), view.manifest.stage("legs")
    counts = []
    for name, days in plan.slices(plan.training[month]).items():
        if name in built and built[name].key:
            legs = view.lake.read_coded(table_file("legs", name), [*_CELL, "flight_date", "arrival_delay_minutes"])
            legs = legs.filter(pl.col("flight_date").is_between(days.first, days.last))
            counts += sums_by(legs.select(*_CELL, legs=1, on_time=on_time), _CELL)
    return sums_by(pl.concat(counts), _CELL)[0] if counts else pl.DataFrame()


def _rows(table: pl.DataFrame) -> list[dict[str, Any]]:
    # Rounding hides the last bits of a mean, which depend on the order of its terms.
    return table.with_columns(pl.col(pl.Float64).round(6)).to_dicts()
