"""Percentiles from counts of whole values. Counts add up, so months can be merged exactly."""

from collections.abc import Mapping, Sequence

import polars as pl


def percentiles(counts: pl.DataFrame, by: Sequence[str], value: str, wanted: Mapping[str, float]) -> pl.DataFrame:
    """For each group, its total `count` and the least value with each wanted percentage at or below it."""
    merged = counts.group_by(*by, value).agg(pl.col("count").cast(pl.Int64).sum()).sort(*by, value)
    ranked = merged.with_columns(below=pl.col("count").cum_sum().over(by) * 100, total=pl.col("count").sum().over(by))
    return ranked.group_by(by, maintain_order=True).agg(
        pl.col("total").first().alias("count"),
        *(pl.when(pl.col("below") >= pl.col("total") * q).then(value).min().alias(name) for name, q in wanted.items()),
    )
