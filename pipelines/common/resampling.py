"""Resampling whole days, which every interval in knockon rests on: the flights of a day share its weather."""

import numpy as np
from numpy.typing import NDArray


def day_weights(days: int, replicates: int, random: np.random.Generator) -> NDArray[np.float64]:
    """How often each replicate draws each of the days, which are in order of date: (replicates, days)."""
    return random.multinomial(days, np.full(days, 1 / days), replicates).astype(np.float64)
