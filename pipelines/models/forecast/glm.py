"""Logistic and Poisson regressions with a ridge, an offset, and terms that may only raise the result."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from knockon.kernels.arrays import Floats, Mask

Features = Mapping[str, NDArray[np.floating]]

# In flights: a term that fewer than about this many speak for stays near 0.
_RIDGE = 40.0
_MOST_STEPS, _SETTLED = 25, 2e-3
_LARGEST_LOG = 7.0


@dataclass(frozen=True)
class Glm:
    """A term is held to its range in training, `lowest` to `highest`, so that no odd flight gets a wild figure."""

    is_share: bool
    names: list[str]
    intercept: float
    slopes: Floats
    lowest: Floats
    highest: Floats

    def score(self, features: Features, offset: Floats) -> Floats:
        total = offset + self.intercept
        for name, slope, low, high in zip(self.names, self.slopes, self.lowest, self.highest, strict=True):
            total += slope * features[name].clip(low, high)
        return total

    def predict(self, features: Features, offset: Floats) -> Floats:
        return mean_of(self.score(features, offset), is_share=self.is_share)


def mean_of(score: Floats, *, is_share: bool) -> Floats:
    return np.asarray(expit(score) if is_share else np.exp(np.minimum(score, _LARGEST_LOG)))


def fit_glm(
    features: Features, target: Floats, weight: Floats, offset: Floats, *, is_share: bool, rising: Collection[str] = ()
) -> Glm:
    """Rows whose target is NaN are left out. A `rising` term has no negative slope, and no upper bound."""
    is_known = np.isfinite(target)
    target, weight, offset = target[is_known], weight[is_known], offset[is_known]
    names = [name for name, values in features.items() if target.size and np.ptp(values[is_known]) > 1e-6]
    design = np.ones((len(names) + 1, target.size), np.float32)
    for row, name in enumerate(names, 1):
        design[row] = features[name][is_known]
    terms = design[1:]
    lowest, highest = terms.min(axis=1, initial=np.inf), terms.max(axis=1, initial=-np.inf)
    centre, spread = (np.array([measure(term, dtype=np.float64) for term in terms]) for measure in (np.mean, np.std))
    terms -= centre[:, None]
    terms /= spread[:, None]
    is_rising = np.array([name in rising for name in names], bool)
    found = _newton(design, target, weight, offset, is_share, np.append(False, is_rising))
    slopes = found[1:] / spread
    lowest, highest = np.where(is_rising, -np.inf, lowest), np.where(is_rising, np.inf, highest)
    return Glm(is_share, names, float(found[0] - slopes @ centre), slopes, lowest, highest)


def _newton(
    design: NDArray[np.float32],
    target: Floats,
    weight: Floats,
    offset: Floats,
    is_share: bool,
    rising: Mask,
) -> Floats:
    # Half an event more keeps the start finite where nothing ever happened, as in a lake with no cancellation.
    mean = (weight @ target + 0.5) / (weight.sum() + 1)
    start = np.zeros(len(design))
    start[0] = np.log(mean / (1 - mean) if is_share else mean) - (offset.mean() if offset.size else 0)
    # Minutes vary far more than a Poisson count does, so they need a stronger pull.
    ridge = np.append(0.5, np.full(len(design) - 1, _RIDGE * (0.2 if is_share else 8 * mean)))
    found = start.copy()
    for _ in range(_MOST_STEPS):
        fitted = mean_of(found.astype(np.float32) @ design + offset, is_share=is_share)
        gradient = design @ (weight * (target - fitted)).astype(np.float32) - ridge * (found - start)
        scaled = design * np.sqrt(weight * fitted * (1 - fitted * is_share)).astype(np.float32)
        hessian = scaled @ scaled.T + np.diag(ridge)
        free = np.flatnonzero(~rising | (found > 0) | (gradient > 0))
        step = np.zeros(found.size)
        while True:
            step[free] = np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
            if not (is_stuck := (rising & (found <= 0) & (step < 0))[free]).any():
                break
            step[:], free = 0, free[~is_stuck]
        # A long step can overshoot where events are rare.
        reach = np.abs(step.astype(np.float32) @ design).max(initial=0)
        found += step * min(1.0, 4 / max(reach, 1e-9))
        found[rising] = found[rising].clip(0)
        if np.abs(step).max() < _SETTLED:
            break
    return found
