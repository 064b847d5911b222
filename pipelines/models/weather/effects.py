"""How much each kind of weather multiplies a count, such as minutes of delay: a Poisson regression with fixed effects.

    E[count] = flights * usual(month, carrier, airport) * weekday * exp(terms @ effects)

Each month has its own usual level, so the effects come from the differences between its days. A season's timetable or
an airline's good month cannot then pass for weather.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints, Mask

# A term stays if its effect is this many standard errors above 0. There are dozens, so 2 would let chance in.
LEAST_Z = 2.5
# Weather explains nothing at all unless some term is clearer than the best of those dozens would be by chance.
LEAST_BEST_Z = 3.5
# Errors are clustered by day, and fewer days than this say nothing of them.
LEAST_DAYS = 14
_WEEKDAYS = 6
_MAX_STEPS, _MAX_HALVINGS = 25, 20
_TOLERANCE = 1e-8
_RIDGE = 1e-6


@dataclass(frozen=True)
class Panel:
    """A row for each cell. `groups` number the months' carriers at airports, and `days` the dates, from 0."""

    terms: NDArray[np.float32]
    groups: Ints
    days: Ints
    weekdays: Ints


def fit_effects(panel: Panel, counts: Floats, flights: Floats) -> Floats:
    """An effect for each term: positive, or 0 where the days give no clear evidence of one."""
    effects = np.zeros(panel.terms.shape[1])
    rows = (flights > 0) & (np.bincount(panel.groups, counts)[panel.groups] > 0)
    if len(np.unique(panel.days[rows])) < LEAST_DAYS:
        return effects
    kept = np.flatnonzero(panel.terms[rows].any(axis=0))
    weekdays = panel.weekdays[rows, None] == np.arange(1, _WEEKDAYS + 1)
    groups, days = (np.unique(codes[rows], return_inverse=True)[1] for codes in (panel.groups, panel.days))
    design = np.hstack([weekdays, panel.terms[rows][:, kept]]).astype(np.float64, order="C")
    estimate = np.zeros(design.shape[1])
    while len(kept):
        estimate, hessian, day_scores = poisson_fit(design, counts[rows], flights[rows], groups, days, estimate)
        stays, estimate = _clear_terms(estimate, hessian, day_scores)
        if stays.all():
            effects[kept] = estimate[_WEEKDAYS:]
            break
        design, kept = design.compress(stays, axis=1), kept[stays[_WEEKDAYS:]]
    return effects


def poisson_fit(
    design: Floats, counts: Floats, flights: Floats, groups: Ints, days: Ints, start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Newton's method, with each group's level solved exactly. Gives the estimate, its Hessian and each day's score."""
    from scipy import sparse

    totals = np.bincount(groups, counts)

    def expected(estimate: Floats) -> Floats:
        relative = flights * np.exp(np.clip(design @ estimate, -30, 30))
        return relative * (totals / np.bincount(groups, relative))[groups]

    def objective(estimate: Floats, means: Floats) -> float:
        return float(counts @ np.log(means) - ridge * estimate @ estimate / 2)

    # Terms that move together, as at a lone airport, would leave the Hessian singular.
    ridge = _RIDGE * totals.sum()
    estimate, means = start, expected(start)
    for _ in range(_MAX_STEPS):
        centres = _sums(groups, means, design) / totals[:, None]
        weighted = design * np.sqrt(means)[:, None]
        hessian = weighted.T @ weighted - (centres.T * totals) @ centres + ridge * np.eye(len(estimate))
        gradient = (counts - means) @ design - ridge * estimate
        step = np.linalg.solve(hessian, gradient)
        if gradient @ step < _TOLERANCE * totals.sum():
            break
        before = objective(estimate, means)
        for _ in range(_MAX_HALVINGS):
            means = expected(estimate + step)
            if objective(estimate + step, means) >= before:
                break
            step /= 2
        estimate = estimate + step
    residuals = counts - means
    by_day_and_group = sparse.csr_array((residuals, (days, groups)))
    return estimate, hessian, _sums(days, residuals, design) - by_day_and_group @ centres


def _sums(codes: Ints, weights: Floats, design: Floats) -> Floats:
    from scipy import sparse

    return np.asarray(sparse.csr_array((weights, (codes, np.arange(len(codes))))) @ design)


def _clear_terms(estimate: Floats, hessian: Floats, day_scores: Floats) -> tuple[Mask, Floats]:
    """Drop the weakest term until all are clear. Refits use the likelihood's quadratic form, and so cost nothing."""
    stays, pull, days = np.ones(len(estimate), bool), hessian @ estimate, len(day_scores)
    while True:
        inverse = np.linalg.inv(hessian[np.ix_(stays, stays)])
        refit = inverse @ pull[stays]
        variance = ((day_scores[:, stays] @ inverse) ** 2).sum(axis=0) * days / max(1, days - stays.sum())
        z = (refit / np.sqrt(variance + 1e-12))[_WEEKDAYS:]
        if not len(z) or (z.min() >= LEAST_Z and z.max() >= LEAST_BEST_Z):
            return stays, refit
        stays[np.flatnonzero(stays)[_WEEKDAYS + z.argmin()]] = False
