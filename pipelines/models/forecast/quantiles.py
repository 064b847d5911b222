"""Percentiles of a flight's delay, from those of the training flights that were as likely to be late."""

from dataclasses import dataclass

import numpy as np

from knockon.kernels.arrays import Floats

PERCENTILES = [50, 75, 90, 95]
# Judgements: the flights that a bin needs for its 95th percentile, and the bins between chances of 0 and 1.
_BIN_FLIGHTS, _MOST_BINS = 400, 40


@dataclass(frozen=True)
class Quantiles:
    """`minutes` is by percentile and bin, and `late_probability` is each bin's mean."""

    late_probability: Floats
    minutes: Floats

    def at(self, late_probability: Floats) -> dict[int, Floats]:
        return {
            percent: np.interp(late_probability, self.late_probability, minutes)
            for percent, minutes in zip(PERCENTILES, self.minutes, strict=True)
        }


def fit_quantiles(late_probability: Floats, delay: Floats) -> Quantiles:
    """Bin the flights whose delay is not NaN. A percentile never falls as the chance of being late rises."""
    is_known = np.isfinite(delay)
    if not is_known.any():
        return Quantiles(np.zeros(1), np.zeros((len(PERCENTILES), 1)))
    order = np.argsort(late_probability[is_known], kind="stable")
    chance, delay = late_probability[is_known][order], delay[is_known][order]
    # Bins of equal width, merged where flights are few, keep the rare bad days apart from the ordinary ones.
    edges = np.searchsorted(chance, np.arange(1, _MOST_BINS) / _MOST_BINS) // _BIN_FLIGHTS * _BIN_FLIGHTS
    edges = np.unique(edges[(edges > 0) & (edges <= chance.size - _BIN_FLIGHTS)])
    minutes = np.array([np.percentile(delays, PERCENTILES) for delays in np.split(delay, edges)]).T
    means = np.array([chances.mean() for chances in np.split(chance, edges)])
    return Quantiles(means, np.maximum.accumulate(minutes, axis=1))
