"""Daily sums with known spreads of months and days, for the forecast's intervals."""

import numpy as np
from scipy.special import expit

from knockon.pipelines.models.forecast.daily_sums import DailySums

LATE = 1


def simulated_days(months, flights, month_sd=0.0, day_sd=0.0, groups=8, shock=0.0):
    """All groups share each month's log odds and have their own each day. `shock` is added in the fifth month."""
    random, days = np.random.default_rng(0), round(months * 30.44)
    month = np.arange(days) * months // days
    level = random.normal(0, month_sd, months) + shock * (np.arange(months) == 4)
    shifts = level[month, None] + random.normal(0, day_sd, (days, groups))
    events = [random.binomial(flights, expit(base + shifts)) for base in (-4, -1)]
    minutes = [random.gamma(flights * mean * np.exp(shifts) / 90, 90) for mean in (12, 5)]
    return DailySums(np.arange(days), np.array([*events, *minutes]), np.full((4, days, groups), float(flights)))
