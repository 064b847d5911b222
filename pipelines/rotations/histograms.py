"""Percentiles from counts of whole values. Counts add up, so months can be merged exactly."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from knockon.pipelines.common import sums_by


def percentiles(counts: pl.DataFrame, by: Sequence[str], value: str, wanted: Mapping[str, float]) -> pl.DataFrame:
    """For each group, its total `count` and the least value with each wanted percentage at or below it."""
    (merged,) = sums_by(counts.select(*by, value, "count"), [*by, value])
    # The rows are in order of group and value, so the running count within a group needs no second grouping.
    starts = merged.select(pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in by)).to_series()
    first = np.union1d(np.flatnonzero(starts.to_numpy()), np.arange(min(1, merged.height)))
    weights = merged["count"].to_numpy()
    running = weights.cumsum()
    before = running[first] - weights[first]
    total = np.diff(before, append=weights.sum())
    found = {
        name: merged[value][np.maximum(running.searchsorted(before + np.ceil(total * q / 100).astype(int)), first)]
        for name, q in wanted.items()
    }
    return merged.select(by)[first].with_columns(count=total, **found)
