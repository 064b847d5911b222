"""The block bootstrap behind every interval. It draws runs of days, since flights share their weather for days."""

import math

import numpy as np

from knockon.kernels.arrays import Floats

# A judgement: two weeks outlast a spell of weather, and hold each weekday equally often.
LONGEST_RUN_DAYS = 14


def day_weights(days: int, replicates: int, random: np.random.Generator) -> Floats:
    """Draw each day's weight in each replicate, as (replicates, days). The days are in order of date.

    This is a circular block bootstrap. A replicate's weights sum to `days`, but are not whole numbers.
    """
    length = min(math.isqrt(days), LONGEST_RUN_DAYS)
    # A spread measured on few runs is itself uncertain, which Kiefer and Vogelsang's critical value allows for by a
    # factor of about 1 + 1.5 length / days. Drawing fewer runs widens any interval, of percentiles too, by as much.
    runs = max(1, round(days / length / (1 + 1.5 * length / days) ** 2))
    starts = random.multinomial(runs, np.full(days, 1 / days), replicates)
    drawn = sum(np.roll(starts, step, axis=1) for step in range(length))
    return np.asarray(drawn * (days / (runs * length)), np.float64)
