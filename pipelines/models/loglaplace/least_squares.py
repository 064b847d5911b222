"""Least squares from cross-products, and its resampling by whole days. Nothing here knows what is being regressed."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from knockon.kernels.arrays import Floats, Mask
from knockon.pipelines.common import day_weights

# A column with less than this share of its sum of squares left, given the columns before it, is a copy of them.
_ALIASED = 1e-9
_DRAWS_AT_ONCE = 250


@dataclass(frozen=True)
class Days:
    """For each day, of Z = [X, y]: its rows (days), column sums (days, p + 1) and Z'Z (days, p + 1, p + 1).

    `support` (days, p) marks the days that have each term's level; `base_support`, those that have its reference.
    """

    rows: Floats
    sums: Floats
    grams: Floats
    support: Mask
    base_support: Mask


@dataclass(frozen=True)
class Ensemble:
    """Estimates (draws, p), NaN where a draw cannot tell, and whether each was significant."""

    estimates: Floats
    is_significant: Mask


def independent_columns(gram: Floats, scale: Floats, order: list[int]) -> list[int]:
    """Those of `order` that are no combination of the ones before. `scale` is each one's raw sum of squares."""
    left, kept = gram.copy(), []
    for column in order:
        if left[column, column] > _ALIASED * scale[column]:
            kept.append(column)
            left -= np.outer(left[column], left[column] / left[column, column])
    return sorted(kept)


def solve(gram: Floats) -> Floats:
    """β from Z'Z, whose last column is the response."""
    if len(gram) == 1:
        return np.zeros(0)
    return np.asarray(linalg.cho_solve(linalg.cho_factor(gram[:-1, :-1]), gram[:-1, -1]))


def bootstrap(days: Days, replicates: int, rng: np.random.Generator) -> Floats:
    """Estimates (replicates, p) on resampled runs of days. A replicate is a weighted sum, not a pass over rows."""
    weights = day_weights(len(days.rows), replicates, rng)
    batches = np.array_split(weights, -(-replicates // _DRAWS_AT_ONCE))
    return np.concatenate([_masked(_estimates(*_normal_equations(days, it)[:2]), days, it) for it in batches])


def ensemble(days: Days, draws: int, fraction: float, level: float, rng: np.random.Generator) -> Ensemble:
    """Dey et al.'s ensemble: a fraction of the days without replacement, and a t-test of each term in each draw."""
    count = len(days.rows)
    size = max(1, round(fraction * count))
    weights = (rng.random((draws, count)).argsort(axis=1) < size).astype(float)
    estimates, errors = [], []
    for batch in np.array_split(weights, -(-draws // _DRAWS_AT_ONCE)):
        left, right, means = _normal_equations(days, batch)
        beta = _estimates(left, right)
        estimates.append(_masked(beta, days, batch))
        errors.append(_clustered_errors(days, batch, left, beta, means) * np.sqrt(size / max(1, size - 1)))
    critical = special.stdtrit(size - 1, 1 - level / 2) if size > 1 else np.nan
    found = np.concatenate(estimates)
    return Ensemble(found, (np.abs(found) > critical * np.concatenate(errors)) & has_spread(days, weights))


def has_spread(days: Days, chosen: Floats) -> Mask:
    """Whether a term's level and its reference each have two of the chosen days.

    A level with one day absorbs that day's weather, so no resampling of days can show its error.
    """
    return (chosen @ days.support > 1) & (chosen @ days.base_support > 1)


def _normal_equations(days: Days, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each draw's X'X and X'y about its own means, and those means."""
    width = days.sums.shape[1]
    grams = (weights @ days.grams.reshape(len(days.rows), -1)).reshape(-1, width, width)
    sums = weights @ days.sums
    means = sums / (weights @ days.rows)[:, None]
    grams -= sums[:, :, None] * means[:, None, :]
    # A draw can lack a level altogether. A trace of ridge keeps it solvable, and `_masked` blanks that term.
    ridge = np.diag(1e-12 * np.einsum("dii->i", days.grams)[:-1])
    return grams[:, :-1, :-1] + ridge, grams[:, :-1, -1], means


def _estimates(left: Floats, right: Floats) -> Floats:
    return np.linalg.solve(left, right[:, :, None])[:, :, 0].astype(float)


def _masked(estimates: Floats, days: Days, weights: Floats) -> Floats:
    return np.where((weights @ days.support > 0) & (weights @ days.base_support > 0), estimates, np.nan)


def _clustered_errors(days: Days, weights: Floats, left: Floats, beta: Floats, means: Floats) -> Floats:
    """Sandwich standard errors with a cluster for each day, since a day's flights share its weather."""
    contrast = np.column_stack([-beta, np.ones(len(beta))])  # residual = z · contrast - offset
    offset = (means * contrast).sum(axis=1)
    residual_sums = (days.sums @ contrast.T - np.outer(days.rows, offset)).T
    scores = (days.grams @ contrast.T).transpose(2, 0, 1) - days.sums * offset[:, None, None]
    scores = (scores - means[:, None, :] * residual_sums[:, :, None])[:, :, :-1] * weights[:, :, None]
    return np.asarray(np.sqrt(((scores @ np.linalg.inv(left)) ** 2).sum(axis=1)))
