"""Logistic and Poisson ridge regressions on named terms. glum fits them, and the result is kept as plain arrays."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit
from threadpoolctl import threadpool_limits

from knockon.kernels.arrays import Floats

Terms = dict[str, NDArray[np.float32]]

# The ridge penalties are on standardised terms and count in flights, so they matter only to a small lake. Minutes vary
# far more than a Poisson count does, so theirs is larger, and is for each minute of the mean. Both are judgements.
_LOGISTIC_PENALTY, _POISSON_PENALTY = 8.0, 320.0
_LARGEST_LOG_MINUTES = 7.0


@dataclass(frozen=True)
class Glm:
    """A term is held to its range in training, `lowest` to `highest`, so that no odd flight gets a wild figure."""

    names: list[str]
    intercept: float
    slopes: Floats
    lowest: Floats
    highest: Floats

    def linear_predictor(self, terms: Terms, offset: Floats) -> Floats:
        """Return log odds, or log minutes."""
        total = offset + self.intercept
        for name, slope, low, high in zip(self.names, self.slopes, self.lowest, self.highest, strict=True):
            total += slope * terms[name].clip(low, high)
        return total


def as_terms(columns: Mapping[str, NDArray[np.floating]]) -> Terms:
    return {name: values.astype(np.float32, copy=False) for name, values in columns.items()}


def inverse_link(predictor: Floats, *, is_binary: bool) -> Floats:
    """Turn log odds into a probability, or log minutes into minutes."""
    return np.asarray(expit(predictor) if is_binary else np.exp(np.minimum(predictor, _LARGEST_LOG_MINUTES)))


def fit_glm(
    terms: Terms, target: Floats, weight: Floats, offset: Floats, *, is_binary: bool, increasing: Collection[str] = ()
) -> Glm:
    """Fit on the rows whose target is not NaN. An `increasing` term has no negative slope, and is held to no range."""
    # glum is slow to load, and a forecast from a kept model fits nothing.
    from glum import GeneralizedLinearRegressor

    is_known = np.isfinite(target)
    target, weight, offset = target[is_known], weight[is_known], offset[is_known]
    # Half an event more keeps the mean above 0 where nothing ever happened, as in a lake with no cancellation.
    mean = (weight @ target + 0.5) / (weight.sum() + 1)
    has_variation = target.size > 0 and np.ptp(target) > 0
    names = [name for name, values in terms.items() if has_variation and np.ptp(values[is_known]) > 1e-6]
    if not names:
        intercept = (logit(mean) if is_binary else np.log(mean)) - (offset.mean() if offset.size else 0)
        return Glm([], float(intercept), np.empty(0), np.empty(0), np.empty(0))

    # glum's bounds work only in double precision.
    design = np.array([terms[name][is_known] for name in names], np.float64).T
    is_increasing = np.array([name in increasing for name in names])
    lowest = np.where(is_increasing, -np.inf, design.min(axis=0))
    highest = np.where(is_increasing, np.inf, design.max(axis=0))
    regressor = GeneralizedLinearRegressor(
        family="binomial" if is_binary else "poisson",
        alpha=(_LOGISTIC_PENALTY if is_binary else _POISSON_PENALTY * mean) / weight.sum(),
        l1_ratio=0,
        scale_predictors=True,
        lower_bounds=np.where(is_increasing, 0, -np.inf),
    )
    # On several threads its sums are added in no fixed order, and two fits would differ in their last digits.
    with threadpool_limits(1, "openmp"):
        regressor.fit(design, target, sample_weight=weight, offset=offset)
    return Glm(names, float(regressor.intercept_), regressor.coef_, lowest, highest)
