"""Yan and Kung's stress test (section 4.3): delays whose distribution, mean, spread or correlation has moved."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri
from scipy.stats import rankdata

from knockon.kernels.arrays import Floats

DISTRIBUTIONS = ("truncated normal", "gamma", "log-normal")
# The paper's shifts of the moments and of the correlation.
_MULTIPLIERS = (0.5, 0.75, 1.25, 1.5, 1.75, 2.0)
_ALPHAS = np.log([3 / 4, 5 / 6, 11 / 12, *(1 + (np.e - 1) / np.array([12, 6, 4]))]).tolist()
# Multipliers of the mean and of the standard deviation, and alpha: above 0 the flights grow more independent.
SHIFTS = [
    (1.0, 1.0, 0.0),
    *((it, 1.0, 0.0) for it in _MULTIPLIERS),
    *((1.0, it, 0.0) for it in _MULTIPLIERS),
    *((1.0, 1.0, it) for it in _ALPHAS),
]


class Case(NamedTuple):
    distribution: str
    mean_times: float
    std_times: float
    alpha: float


def stress_sets(days: Floats, draws: int = 1000, seed: int = 0) -> Iterator[tuple[Case, Floats]]:
    """Draw each case's delays, from a Gaussian copula with the days' rank correlations."""
    varies = np.ptp(days, axis=0) > 0
    mean, std = days.mean(axis=0), days[:, varies].std(axis=0, ddof=min(1, len(days) - 1))
    ranks = np.atleast_2d(np.corrcoef(rankdata(days[:, varies], axis=0).T)) if varies.any() else np.zeros((0, 0))
    noise = np.random.default_rng(seed).standard_normal((draws, len(ranks)))
    scores = {alpha: noise @ _factor(perturbed(ranks, alpha)).T for alpha in {it[2] for it in SHIFTS}}
    for distribution in DISTRIBUTIONS:
        for by_mean, by_std, alpha in SHIFTS:
            delays = np.tile(by_mean * mean, (draws, 1))
            delays[:, varies] = marginal(distribution, scores[alpha], by_mean * mean[varies], by_std * std)
            yield Case(distribution, by_mean, by_std, alpha), delays


def perturbed(correlation: Floats, alpha: float) -> Floats:
    """Shift a correlation as in Appendix B, whose steps come to raising each eigenvalue to the power 1 - alpha."""
    values, vectors = np.linalg.eigh(correlation)
    matrix = vectors * np.where(values > 1e-9, values, 0) ** (1 - alpha) @ vectors.T
    return matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))


def marginal(distribution: str, scores: Floats, mean: Floats, std: Floats) -> Floats:
    """Turn normal scores into delays. No truncated normal has a spread above its mean, so it takes the two uncut."""
    if distribution == "gamma":
        return gammaincinv((mean / std) ** 2, ndtr(scores)) * std**2 / mean
    if distribution == "log-normal":
        variance = np.log1p((std / mean) ** 2)
        return mean * np.exp(np.sqrt(variance) * scores - variance / 2)
    return np.maximum(0, mean - std * ndtri(ndtr(-scores) * ndtr(mean / std)))


def _factor(spearman: Floats) -> Floats:
    """Factor the covariance of normals with these rank correlations, as nearly as a valid matrix allows."""
    values, vectors = np.linalg.eigh(2 * np.sin(np.pi / 6 * spearman))
    factor = vectors * np.sqrt(np.maximum(values, 0))
    return factor / np.linalg.norm(factor, axis=1, keepdims=True)
