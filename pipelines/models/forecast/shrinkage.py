"""Shrinking predictions toward their mean, since some of what set flights apart was the weather of the training weeks.

Folds of one period share its weather, so cross-validation cannot show this.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import DAY
from knockon.pipelines.models.forecast.glm import inverse_link
from knockon.pipelines.rotations import ints

# The share that lasts of the differences between carriers and between airports, and of those between their flights.
# These forecast February and March 2008 best from the months before them.
GROUP_SHARE, FLIGHT_SHARE = 0.7, 0.9
_GROUPS = ["carrier_code", "origin_code", "dest_code"]
# The ridge penalty on a group's effect, in flights: a judgement.
_PRIOR_FLIGHTS = 5
_HOURS = 24


@dataclass(frozen=True)
class Shrinkage:
    """What is added to a linear predictor after scaling it. Each group's table ends with a 0, for a new member."""

    intercept: float
    by_hour: Floats
    by_group: dict[str, Floats]

    def apply(self, flights: pl.DataFrame, predictor: Floats) -> Floats:
        hour = ints(flights, "local_departure") % DAY / 60
        of_hour = np.interp(hour, np.arange(_HOURS) + 0.5, self.by_hour, period=_HOURS)
        of_groups = sum(table[ints(flights, name).clip(max=table.size - 1)] for name, table in self.by_group.items())
        return np.asarray(self.intercept + FLIGHT_SHARE * predictor + of_hour + of_groups)


def fit_shrinkage(sample: pl.DataFrame, predictor: Floats, *, is_binary: bool) -> Shrinkage:
    """Find the shrinkage that leaves the mean prediction as it was, and its course through the day."""
    # SciPy's solvers and scikit-learn are slow to load, and a forecast from a kept model fits nothing.
    from scipy.optimize import brentq

    effects = _additive_effects(sample, predictor - predictor.mean())
    by_hour = (1 - FLIGHT_SHARE) * effects["departure_hour"][:_HOURS]
    by_group = {name: (GROUP_SHARE - FLIGHT_SHARE) * effects[name] for name in _GROUPS}
    shrunk = Shrinkage(0.0, by_hour, by_group).apply(sample, predictor)
    mean = inverse_link(predictor, is_binary=is_binary).mean()
    intercept = brentq(
        lambda shift: inverse_link(shrunk + shift, is_binary=is_binary).mean() - mean, -10, 10, xtol=1e-6
    )
    return Shrinkage(float(intercept), by_hour, by_group)


def _additive_effects(sample: pl.DataFrame, values: Floats) -> dict[str, Floats]:
    """Split the values into an effect of each hour, carrier, origin and destination, by ridge regression."""
    from sklearn.linear_model import ridge_regression

    rows, ones, indicators = np.arange(sample.height), np.ones(sample.height), {}
    for name in ["departure_hour", *_GROUPS]:
        codes = ints(sample, name)
        indicators[name] = sparse.csr_array((ones, (rows, codes)), (sample.height, max(codes.max() + 2, _HOURS)))
    design = sparse.hstack(list(indicators.values()), format="csr")
    effects = ridge_regression(design, values, _PRIOR_FLIGHTS, solver="cholesky")
    ends = np.cumsum([part.shape[1] for part in indicators.values()])
    return dict(zip(indicators, np.split(effects, ends[:-1]), strict=True))
