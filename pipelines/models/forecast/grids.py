"""The past's daily sums as arrays by day and place, which seasons, weather and intervals are all learned from."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import codes_in, floats, sum_by
from knockon.pipelines.models.forecast.past import TARGETS, Past
from knockon.pipelines.rotations import ints

YEAR_DAYS = 365.2425


@dataclass(frozen=True)
class DailyGrid:
    """`sums` and `counts` are by target, day and place. `days` count from 1970."""

    days: Ints
    sums: Floats
    counts: Floats

    def expected(self) -> Floats:
        """The sums if each place had its own mean every day."""
        return np.asarray(self.counts * self.sums.sum(1, keepdims=True) / self.counts.sum(1, keepdims=True).clip(1))


def daily_grid(past: Past, by: str, side: int = 0) -> DailyGrid:
    """`by` is `airport` or `carrier`."""
    rows = past.daily.filter(pl.col("side") == side)
    labels = past.codebook.airports if by == "airport" else past.codebook.carriers
    days, day = np.unique(ints(rows, "flight_date"), return_inverse=True)
    cell, shape = day * len(labels) + codes_in(rows[by], labels), (days.size, len(labels))
    sums, counts = (
        np.array([sum_by(cell, floats(rows[name + end]), shape[0] * shape[1]).reshape(shape) for name in TARGETS])
        for end in ("", "_count")
    )
    return DailyGrid(days, sums, counts)


def days_apart_in_year(some: Ints | Floats, others: Ints) -> Floats:
    """From each of some days to each of the others, whatever their years."""
    return np.asarray(np.abs((some[:, None] - others + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2))


def place_in_year(days: Ints, parts: int) -> Ints:
    """Which of the year's equal parts each day is nearest to. Part 0 is around 1 January."""
    return np.rint(days % YEAR_DAYS / YEAR_DAYS * parts).astype(np.int64) % parts
