"""The shrunk mean: a group's own average, drawn toward a prior mean, the more so the shorter its history."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import polars as pl
from numpy.typing import NDArray

Values = TypeVar("Values", pl.Expr, NDArray[Any], float)


def shrunk_mean(
    total: Values, count: Values | float, *, prior_count: Values | float, prior_mean: Values | float = 0.0
) -> Values:
    """Return the mean of `count` observations that add up to `total`, and of `prior_count` more at `prior_mean`.

    This is the posterior mean under a conjugate prior, also known as the m-estimate or credibility estimate. A group
    with `prior_count` observations lies halfway between its own mean and the prior, and one with none is at the prior.

    It takes numbers, NumPy arrays or Polars expressions. To shrink a ratio of observed to expected toward 1, give the
    expected amount as `count`, and 1 as `prior_mean`.
    """
    return (total + prior_count * prior_mean) / (count + prior_count)


def shrunk_group_means(
    rows: pl.DataFrame,
    history: pl.DataFrame,
    keys: Sequence[str],
    prior_means: Mapping[str, float],
    *,
    count: str,
    prior_count: float,
) -> pl.DataFrame:
    """Return, for each of the `rows` in order, the shrunk means of its group in `history`.

    `history` has the `keys`, the column named by `count`, and a column of sums for each name in `prior_means`. It may
    have several rows for a group. The result has a column for each of those names, and a group with no history gets
    the prior mean.
    """
    sums = history.group_by(keys).agg(pl.col(count, *prior_means).sum())
    found = rows.select(keys).join(sums, on=keys, how="left", maintain_order="left")
    return found.select(
        shrunk_mean(pl.col(name), pl.col(count), prior_count=prior_count, prior_mean=mean).fill_null(mean)
        for name, mean in prior_means.items()
    )
