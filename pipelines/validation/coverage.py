"""How often a month's intervals held what then happened, as columns of the daily sums, so that they pool like the rest.

Each unit, such as a carrier's month, has a weight of 1, which its rows share.
"""

import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.pipelines.lake import FORECAST
from knockon.pipelines.models.forecast import Forecaster, totals
from knockon.pipelines.validation.measures import INTERVAL_UNITS

_SHARES = ["on_time", "cancelled"]
# A share that is at the end of its interval is held, whatever the rounding.
_TOLERANCE = 1e-9


def with_coverage(
    sums: pl.DataFrame, forecast: pl.DataFrame, past_days: pl.DataFrame, model: Forecaster, rules: Bootstrap
) -> pl.DataFrame:
    """Add `<unit>s`, `<unit>_on_time_held`, `<unit>_cancelled_held` and `<unit>_width` for each of `INTERVAL_UNITS`.

    They are 0 for a forecaster with no such interval. History's are percentiles of each carrier's `past_days`.
    """
    for unit, keys in INTERVAL_UNITS.items():
        intervals = [totals(forecast, keys, model, rules).with_columns(forecaster=pl.lit(FORECAST))]
        if "flight_date" in keys:
            percentiles = _percentiles(past_days, rules.confidence).with_columns(forecaster=pl.lit("history"))
            intervals.append(sums.select(keys).unique().join(percentiles, on="carrier"))
        group = ["forecaster", *keys]
        ends = pl.concat(intervals, how="diagonal").select(*group, "^.*_share_(low|high)$")
        weight = pl.col("on_time_share_low").is_not_null() / pl.len().over(group)
        columns = {f"{unit}_{name}_held": _is_held(name, group) for name in _SHARES}
        columns[f"{unit}_width"] = pl.col("on_time_share_high") - pl.col("on_time_share_low")
        sums = sums.join(ends, on=group, how="left", maintain_order="left").select(
            *sums.columns,
            weight.alias(f"{unit}s"),
            **{name: (weight * value).fill_null(0) for name, value in columns.items()},
        )
    return sums


def _is_held(name: str, group: list[str]) -> pl.Expr:
    observed = (pl.sum(name) / pl.sum("legs")).over(group)
    return observed.is_between(pl.col(f"{name}_share_low") - _TOLERANCE, pl.col(f"{name}_share_high") + _TOLERANCE)


def _percentiles(past_days: pl.DataFrame, confidence: float) -> pl.DataFrame:
    ends = {"low": (1 - confidence) / 2, "high": (1 + confidence) / 2}
    return past_days.group_by("carrier").agg(
        (pl.col(name) / pl.col("flights")).quantile(level, "linear").alias(f"{name}_share_{end}")
        for name in _SHARES
        for end, level in ends.items()
    )
