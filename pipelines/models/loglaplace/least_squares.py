"""Least squares from cross-products, and its resampling by whole days. Nothing here knows what is being regressed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy import linalg, special

from knockon.kernels.arrays import Floats, Mask
from knockon.pipelines.common import day_weights

# A column with less than this share of its sum of squares left, given the columns before it, is a copy of them.
_ALIASED = 1e-9
# A draw can lack a level altogether. A ridge of this share of each sum of squares keeps it solvable.
_RIDGE = 1e-12
# Each draw has a matrix of cross-products, so this bounds the memory.
_DRAWS_AT_ONCE = 250


@dataclass(frozen=True)
class DailyCrossProducts:
    """Each day's sufficient statistics of Z = [X, y], where X has p terms."""

    rows: Floats  # (days)
    sums: Floats  # (days, p + 1): Z's column sums
    grams: Floats  # (days, p + 1, p + 1): Z'Z
    has_level: Mask  # (days, p): the term is not 0 all day
    has_reference: Mask  # (days, p): the day has the level that the term is measured from

    @classmethod
    def concatenate(cls, parts: Sequence["DailyCrossProducts"]) -> "DailyCrossProducts":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass(frozen=True)
class Ensemble:
    """Estimates (draws, p), NaN where a draw cannot tell, and whether each was significant."""

    estimates: Floats
    is_significant: Mask


def independent_columns(gram: Floats, scale: Floats, order: list[int]) -> list[int]:
    """Return the columns of `order` that are no combination of earlier ones. `scale` has their raw sums of squares."""
    remaining, kept = gram.copy(), []
    for column in order:
        if remaining[column, column] > _ALIASED * scale[column]:
            kept.append(column)
            remaining -= np.outer(remaining[column], remaining[column] / remaining[column, column])
    return sorted(kept)


def solve(gram: Floats) -> Floats:
    """Return β from Z'Z, whose last column is the response."""
    if len(gram) == 1:
        return np.zeros(0)
    return np.asarray(linalg.cho_solve(linalg.cho_factor(gram[:-1, :-1]), gram[:-1, -1]))


def bootstrap(days: DailyCrossProducts, replicates: int, rng: np.random.Generator) -> Floats:
    """Return estimates (replicates, p) on resampled runs of days. A replicate is a weighted sum, and reads no row."""
    estimates = []
    for weights in _batches(day_weights(len(days.rows), replicates, rng)):
        beta, _, _ = _weighted_fits(days, weights)
        estimates.append(np.where(days_to_compare(days, weights) > 0, beta, np.nan))
    return np.concatenate(estimates)


def ensemble(days: DailyCrossProducts, draws: int, fraction: float, level: float, rng: np.random.Generator) -> Ensemble:
    """Draw Dey et al.'s ensemble: a fraction of the days without replacement, and a t-test of each term each time."""
    size = max(1, round(fraction * len(days.rows)))
    is_drawn = rng.random((draws, len(days.rows))).argsort(axis=1) < size
    critical = special.stdtrit(size - 1, 1 - level / 2) if size > 1 else np.nan
    estimates, is_significant = [], []
    for weights in _batches(is_drawn.astype(float)):
        beta, x_x, means = _weighted_fits(days, weights)
        errors = _clustered_errors(days, weights, x_x, beta, means) * np.sqrt(size / max(1, size - 1))
        compared = days_to_compare(days, weights)
        estimates.append(np.where(compared > 0, beta, np.nan))
        is_significant.append((np.abs(beta) > critical * errors) & (compared > 1))
    return Ensemble(np.concatenate(estimates), np.concatenate(is_significant))


def days_to_compare(days: DailyCrossProducts, weights: Floats) -> Floats:
    """Count, for each term, the weighted days that have its level or those that have its reference: the fewer.

    With none, the term has no estimate. With one, it absorbs that day's weather, so no resampling can show its error.
    """
    return np.minimum(weights @ days.has_level, weights @ days.has_reference)


def _batches(weights: Floats) -> list[Floats]:
    return np.array_split(weights, math.ceil(len(weights) / _DRAWS_AT_ONCE))


def _weighted_fits(days: DailyCrossProducts, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Fit each row of day weights, with an intercept. Return each β, X'X about its means, and Z's means."""
    width = days.sums.shape[1]
    grams = (weights @ days.grams.reshape(len(days.rows), -1)).reshape(-1, width, width)
    sums = weights @ days.sums
    means = sums / (weights @ days.rows)[:, None]
    grams -= sums[:, :, None] * means[:, None, :]
    x_x = grams[:, :-1, :-1] + np.diag(_RIDGE * np.einsum("dii->i", days.grams)[:-1])
    return np.linalg.solve(x_x, grams[:, :-1, -1:])[:, :, 0].astype(float), x_x, means


def _clustered_errors(days: DailyCrossProducts, weights: Floats, x_x: Floats, beta: Floats, means: Floats) -> Floats:
    """Return sandwich standard errors with a cluster for each day, since a day's flights share its weather."""
    contrast = np.column_stack([-beta, np.ones(len(beta))])  # residual = z · contrast - intercept
    intercept = (means * contrast).sum(axis=1)
    residual_sums = (days.sums @ contrast.T - np.outer(days.rows, intercept)).T
    # By draw, day and column: the sum of z times the residual, and then the same about the draw's means.
    scores = (days.grams @ contrast.T).transpose(2, 0, 1) - days.sums * intercept[:, None, None]
    scores = (scores - means[:, None, :] * residual_sums[:, :, None])[:, :, :-1] * weights[:, :, None]
    return np.asarray(np.sqrt(((scores @ np.linalg.inv(x_x)) ** 2).sum(axis=1)))
