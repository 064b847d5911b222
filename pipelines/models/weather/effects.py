"""How much each kind of weather multiplies a count, such as minutes of delay: a Poisson regression with fixed effects.

    E[count] = flights * usual(month, carrier, airport) * weekday * exp(terms @ effects)

Each month has its own usual level, so the effects come from the differences between its days. A season's timetable or
an airline's good month cannot then pass for weather. Terms are chosen by backward elimination.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.models.weather.poisson import Counts, PoissonFit, fit_poisson

# A term stays if its effect is this many standard errors above 0. There are dozens, so 2 would let chance in.
_LEAST_Z = 2.5
# Weather explains nothing at all unless some term is clearer than the best of those dozens would be by chance.
_LEAST_BEST_Z = 3.5
# Errors are clustered by day, and fewer days than this say nothing of them.
LEAST_DAYS = 14
# The design begins with a dummy for each day from Monday to Saturday. These are never eliminated.
_WEEKDAYS = 6


@dataclass(frozen=True)
class Panel:
    """A row for each day, carrier and airport."""

    terms: NDArray[np.float32]
    groups: Ints  # the month, carrier and airport, numbered from 0
    days: Ints  # the date, numbered from 0
    weekdays: Ints  # from 1 for Monday


@dataclass(frozen=True)
class FittedEffects:
    effects: Floats  # for each term: positive, or 0 where the days give no clear evidence of one
    day_influences: Floats  # (days, terms): how far counting a day twice would move each effect


def fit_effects(panel: Panel, counts: Floats, flights: Floats, start: Floats | None = None) -> FittedEffects:
    """Choose the terms and fit their effects. A `start` near the answer saves time."""
    effects = np.zeros(panel.terms.shape[1])
    found = FittedEffects(effects, np.zeros((panel.days.max() + 1, len(effects))))
    # A group whose counts are all 0 says nothing of the differences between its days.
    is_used = (flights > 0) & (np.bincount(panel.groups, counts)[panel.groups] > 0)
    if len(np.unique(panel.days[is_used])) < LEAST_DAYS:
        return found
    groups, days = (np.unique(codes[is_used], return_inverse=True)[1] for codes in (panel.groups, panel.days))
    rows = Counts(counts[is_used], flights[is_used], groups, days)
    weekdays, terms = panel.weekdays[is_used, None] == np.arange(1, _WEEKDAYS + 1), panel.terms[is_used]

    kept = np.flatnonzero(terms.any(axis=0))
    slopes = np.concatenate([np.zeros(_WEEKDAYS), (effects if start is None else start)[kept]])
    # Elimination works on an approximation, so the terms that it leaves are fitted again, until none has to go.
    while len(kept):
        design = np.hstack([weekdays, terms[:, kept]]).astype(np.float64, order="C")
        fit, remaining = _eliminate_weak_terms(fit_poisson(design, rows, slopes), kept)
        if len(remaining) == len(kept):
            effects[kept] = fit.slopes[_WEEKDAYS:]
            influences = fit.day_influences()[:, _WEEKDAYS:] * np.sqrt(_small_sample_factor(fit))
            found.day_influences[np.ix_(np.unique(panel.days[is_used]), kept)] = influences
            break
        kept, slopes = remaining, fit.slopes
    return found


def _small_sample_factor(fit: PoissonFit) -> float:
    """Give the factor on a clustered variance: each slope uses up a day's degree of freedom."""
    days = len(fit.day_scores)
    return days / max(1, days - len(fit.slopes))


def _eliminate_weak_terms(fit: PoissonFit, terms: Ints) -> tuple[PoissonFit, Ints]:
    """Drop the weakest of the `terms` until all are clear. Return the fit without them, and the terms that remain."""
    while len(terms):
        # The constant keeps a perfect fit from dividing by zero.
        variance = fit.standard_errors() ** 2 * _small_sample_factor(fit) + 1e-12
        z = (fit.slopes / np.sqrt(variance))[_WEEKDAYS:]
        if z.min() >= _LEAST_Z and z.max() >= _LEAST_BEST_Z:
            break
        weakest = int(z.argmin())
        fit, terms = fit.without(_WEEKDAYS + weakest), np.delete(terms, weakest)
    return fit, terms
