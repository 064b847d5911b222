"""Ensemble delays: the level of delay regressed on the reported causes, for each carrier and year.

The predictors add up to the delay that the level is cut from, so this smooths a known delay and forecasts nothing.

The fits are those of the block-time model's solver, from each day's cross-products. Four real months need 2,000 fits,
which take it under 1 CPU second. statsmodels takes about 40 on the flights, and over 2 on each day's QR factor.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations_with_replacement

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import encode, floats
from knockon.pipelines.models.loglaplace import DailyCrossProducts, ensemble, independent_columns

CAUSES = [f"{it}_delay_minutes" for it in ("carrier", "weather", "nas", "security", "late_aircraft")]
LEVEL_EDGES = [15, 30, 60, 120]  # minutes of delay
# The ensemble: how many fits, the share of the days in each, and the level at which a term counts as significant.
DRAWS, FRACTION, SIGNIFICANCE = 100, 0.7, 0.05
# Multiples of this add up exactly in any order, so equal paths stay tied.
_GRAIN = 2.0**-10


def ensemble_delays(flights: pl.DataFrame, rng: np.random.Generator) -> tuple[Floats, list[str]]:
    """Smooth each flight's delay. Also list the carrier-years with no significant term, which keep their delays."""
    carrier, carriers = encode(flights["carrier"])
    group = flights["flight_date"].dt.year().to_numpy() * len(carriers) + carrier
    day, delay = flights["flight_date"].to_physical().to_numpy(), floats(flights["delay"])
    causes = [flights[name].fill_null(0).to_numpy() for name in CAUSES]
    keys = np.flatnonzero(np.bincount(group))

    def smooth(key: int, stream: np.random.Generator) -> bool:
        rows = np.flatnonzero(group == key)
        own = delay[rows]
        reported = [it[rows] for it in causes]
        # Causes are reported only from 15 minutes of delay, and only since 2003.
        parts = np.array([*reported, own - sum(reported)], np.float64)
        level = np.digitize(own, LEVEL_EDGES).astype(np.float64)
        beta = coefficients(parts, level, day[rows], stream)
        if beta.any():
            minutes = _as_minutes(np.einsum("i,ij->j", beta, parts), level, own)
            smoothed[rows] = np.round(minutes / _GRAIN) * _GRAIN
        return bool(beta.any())

    smoothed = delay.copy()
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        is_fitted = np.array(list(pool.map(smooth, keys, rng.spawn(len(keys)))), bool)
    return smoothed, [f"{carriers[key % len(carriers)]} {key // len(carriers)}" for key in keys[~is_fitted]]


def coefficients(parts: Floats, level: Floats, day: NDArray[np.int32], rng: np.random.Generator) -> Floats:
    """Give the mean estimate of each row of `parts` over the draws, or 0 unless it is significant in most of them."""
    beta = np.zeros(len(parts))
    index = day - day.min()
    counts = np.bincount(index)
    is_flown = counts > 0
    # Most flights have no delay and add nothing to any sum.
    late = np.flatnonzero(parts.any(axis=0) | (level != 0))
    z, index = np.vstack([parts.take(late, axis=1), level[late]]), index[late]
    sums = np.column_stack([np.bincount(index, it, len(counts))[is_flown] for it in z]).astype(np.float64)
    grams = np.empty((len(sums), len(z), len(z)))
    for i, j in combinations_with_replacement(range(len(z)), 2):
        grams[:, i, j] = grams[:, j, i] = np.bincount(index, z[i] * z[j], len(counts))[is_flown]
    gram, total = grams.sum(axis=0), sums.sum(axis=0)
    terms = independent_columns(gram - np.outer(total, total) / len(level), gram.diagonal(), list(range(len(parts))))
    if not terms or np.ptp(level) == 0:
        return beta
    columns = [*terms, len(parts)]
    support = grams[:, terms, terms] > 0
    rows = counts[is_flown].astype(np.float64)
    days = DailyCrossProducts(rows, sums[:, columns], grams[:, columns][:, :, columns], support, np.ones_like(support))
    drawn = ensemble(days, DRAWS, FRACTION, SIGNIFICANCE, rng)
    is_chosen = drawn.is_significant.mean(axis=0) > 0.5
    beta[np.array(terms)[is_chosen]] = np.nanmean(drawn.estimates[:, is_chosen], axis=0)
    return beta


def _as_minutes(fitted: Floats, level: Floats, delay: Floats) -> Floats:
    """Read fitted levels off the least-squares line of delay on level, which keeps the mean delay."""
    slope = np.cov(level, delay)[0, 1] / level.var(ddof=1)
    return np.asarray(np.maximum(delay.mean() + slope * (fitted - fitted.mean()), 0))
