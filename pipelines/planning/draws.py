"""Sanjeevi and Venkatachalam's generator of delays."""

import numpy as np
from scipy.special import ndtr, ndtri

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.planning.schedule import Schedule


def picked(schedule: Schedule, flights: str) -> Ints:
    """The rows that leave the busiest airport (hub), or in the first quarter of the schedule (rush), or all."""
    if flights == "hub":
        airports, counts = np.unique(schedule["origin"], return_counts=True)
        return np.flatnonzero(schedule["origin"] == airports[counts.argmax()])
    if flights == "rush":
        since = schedule["departure"] - schedule["departure"].min()
        return np.flatnonzero(4 * since <= schedule["arrival"].max() - schedule["departure"].min())
    return np.arange(len(schedule))


def draw_delays(
    schedule: Schedule,
    flights: str,
    count: int,
    random: np.random.Generator,
    distribution: str = "lognormal",
    mean: float = 15,
    sd: float = 15,
) -> Floats:
    """Independent whole minutes. A truncated normal has this mean and spread before its negative part is cut off."""
    rows = picked(schedule, flights)
    shape = count, len(rows)
    if distribution == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        draws = random.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), shape)
    elif distribution == "exponential":
        draws = random.exponential(mean, shape)
    else:
        draws = mean + sd * ndtri(random.uniform(ndtr(-mean / sd), 1, shape))
    delays = np.zeros((count, len(schedule)))
    delays[:, rows] = np.rint(draws)
    return delays
