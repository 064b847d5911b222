"""Histograms of whole values, and their percentiles. Counts add up, so months can be merged exactly."""

from collections.abc import Mapping, Sequence

import polars as pl

from knockon.pipelines.common import as_texts


def count_rows(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Count the rows with each combination of keys, in order of first appearance."""
    counts = rows.lazy().group_by(keys, maintain_order=True).agg(count=pl.len().cast(pl.Int64))
    return as_texts(counts.collect())


def merge_counts(counts: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Add up the `count` of each combination of keys, in any order."""
    return counts.lazy().group_by(keys).agg(pl.col("count").sum()).collect()


def percentiles(counts: pl.DataFrame, by: Sequence[str], value: str, wanted: Mapping[str, float]) -> pl.DataFrame:
    """Give each group, in order, its total `count` and the least value with each wanted percentage at or below it."""
    count = pl.col("count")
    histograms = merge_counts(counts, [*by, value]).sort(value)
    histograms = histograms.with_columns(running=count.cum_sum().over(by), total=count.sum().over(by))
    found = {
        name: pl.when(100 * pl.col("running") >= percent * pl.col("total")).then(value).min()
        for name, percent in wanted.items()
    }
    return as_texts(histograms.group_by(by).agg(count.sum(), **found)).sort(by)
