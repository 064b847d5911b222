"""Percentiles from counts of whole values. Counts add up, so months can be merged exactly."""

from collections.abc import Mapping, Sequence

import polars as pl

from knockon.pipelines.common import sums_by


def percentiles(counts: pl.DataFrame, by: Sequence[str], value: str, wanted: Mapping[str, float]) -> pl.DataFrame:
    """For each group, its total `count` and the least value with each wanted percentage at or below it."""
    (merged,) = sums_by(counts.select(*by, value, "count"), [*by, value])
    below, total = pl.col("count").cum_sum() * 100, pl.col("count").sum()
    found = {name: pl.col(value).filter(below >= total * q).first() for name, q in wanted.items()}
    return merged.group_by(by).agg(total, **found).sort(by)
