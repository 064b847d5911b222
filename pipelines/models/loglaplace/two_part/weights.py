"""How much each training month counts: less the older it is, and next to nothing if it was unlike the others."""

from collections.abc import Sequence

import numpy as np

from knockon.kernels.arrays import Floats
from knockon.pipelines.models.loglaplace.two_part.sums import MonthSums

# A month counts half as much as one this many months later. It was chosen on 2002 and 2003.
HALF_LIFE_MONTHS = 6.0
# With fewer months than this, nobody can say which of them is the odd one.
_FEWEST_MONTHS = 6
# A month counts in full while its log odds of arriving on time are within the first of these of the median month's.
# From the second on, it has the least weight. They are judgements: ordinary seasons mostly stay within the first.
_USUAL_GAP, _SHOCK_GAP = 0.45, 0.8
_LEAST_WEIGHT = 0.01


def month_weights(months: Sequence[MonthSums]) -> Floats:
    """Return a weight of at most 1 for each month's legs."""
    number = np.array([12 * month.first_day.year + month.first_day.month for month in months])
    weights = 0.5 ** ((number.max() - number) / HALF_LIFE_MONTHS)
    if len(months) >= _FEWEST_MONTHS:
        legs, on_time = np.array([month.outcomes.select("legs", "on_time").sum().row(0) for month in months], float).T
        weights *= _ordinariness(legs, on_time)
    return np.asarray(weights / weights.max())


def _ordinariness(legs: Floats, on_time: Floats) -> Floats:
    log_odds = np.log((on_time + 0.5) / (legs - on_time + 0.5))
    # The median is over legs, so months in which traffic collapsed do not set it, even if they are half of them.
    gap = np.abs(log_odds - np.quantile(log_odds, 0.5, weights=legs, method="inverted_cdf"))
    # A thin month is allowed its sampling error.
    gap -= np.sqrt(1 / (on_time + 0.5) + 1 / (legs - on_time + 0.5))
    return np.interp(gap, [_USUAL_GAP, _SHOCK_GAP], [1, _LEAST_WEIGHT])
