"""A model's sums for any period, from the smallest table that has them."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.lake import FLIGHT_NUMBER_SUMS, TABLES, LakeView
from knockon.pipelines.metrics.coverage import has_table
from knockon.pipelines.metrics.selection import Slice, on_days


def modelled(view: LakeView, model: str, chosen: Slice, keys: Sequence[str]) -> pl.DataFrame:
    """Give `FLIGHT_NUMBER_SUMS` by `keys`, over the days that the model scored."""
    period, scored = chosen.period, view.scored_days()
    months = [month for month in period.months() if model in scored.get(month, {})]
    needed = {*keys, *chosen.condition().meta.root_names()}
    tables = ["carrier_metrics", "route_metrics", "flight_number_metrics"]
    table = next(name for name in tables if needed <= set(TABLES[name].key))
    summed = [
        month
        for month in months
        if period.within(month).is_whole_months and has_table(view, f"metrics/{month}.{model}", table)
    ]
    parts = [view.scan(table, [f"{month}.{model}" for month in summed])]
    parts += [_by_leg(view, model, month).filter(on_days(period)) for month in months if month not in summed]
    rows = [part.filter(chosen.condition()).select(*keys, *FLIGHT_NUMBER_SUMS) for part in parts]
    sums = pl.concat(rows, how="vertical_relaxed").group_by(keys).agg(pl.col(FLIGHT_NUMBER_SUMS).sum())
    return sums.with_columns(pl.when(pl.col("flights_with_tail") > 0).then("nid_minutes_sum")).sort(keys).collect()


def _by_leg(view: LakeView, model: str, month: str) -> pl.LazyFrame:
    """Scan a month's scored legs, each as a sum over itself alone."""
    numbers = view.scan("legs", [month]).select("flight_id", "flight_number")
    return (
        view.scan("flight_metrics", [f"{month}.{model}"])
        .join(numbers, on="flight_id")
        .with_columns(
            month=pl.col("flight_date").dt.month_start(),
            flights=1,
            flights_with_tail=pl.col("nid_minutes").is_not_null().cast(pl.Int64),
            otpf_dot_sum="otpf_dot",
            nid_minutes_sum="nid_minutes",
        )
    )
