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
# The same for its legs a day, as a share of the median month's.
_USUAL_TRAFFIC, _SHOCK_TRAFFIC = 0.8, 0.6
_LEAST_WEIGHT = 0.01
# If more of the legs than this look odd, they may as well be the ordinary ones, and all count.
_MOST_ODD_SHARE = 0.45


def month_weights(months: Sequence[MonthSums]) -> Floats:
    """Return a weight of at most 1 for each month's legs."""
    number = np.array([12 * month.first_day.year + month.first_day.month for month in months])
    weights = 0.5 ** ((number.max() - number) / HALF_LIFE_MONTHS)
    if len(months) >= _FEWEST_MONTHS:
        legs, on_time = np.array([month.outcomes.select("legs", "on_time").sum().row(0) for month in months], float).T
        weights *= ordinariness(legs, on_time, np.array([month.days for month in months], float))
    return np.asarray(weights / weights.max())


def ordinariness(legs: Floats, on_time: Floats, days: Floats) -> Floats:
    """Return 1 for a month like most others, and less for one whose punctuality or traffic stands out."""

    def median(values: Floats) -> float:
        # It is over legs, so months in which traffic collapsed do not set it, even if they are half of the months.
        return float(np.quantile(values, 0.5, weights=legs, method="inverted_cdf"))

    log_odds = np.log((on_time + 0.5) / (legs - on_time + 0.5))
    # A thin month is allowed its sampling error.
    gap = np.abs(log_odds - median(log_odds)) - np.sqrt(1 / (on_time + 0.5) + 1 / (legs - on_time + 0.5))
    weights = np.minimum(
        np.interp(gap, [_USUAL_GAP, _SHOCK_GAP], [1, _LEAST_WEIGHT]),
        np.interp(legs / days / median(legs / days), [_SHOCK_TRAFFIC, _USUAL_TRAFFIC], [_LEAST_WEIGHT, 1]),
    )
    return weights if np.average(1 - weights, weights=legs) <= _MOST_ODD_SHARE else np.ones(len(legs))
