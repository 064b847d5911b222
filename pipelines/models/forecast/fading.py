"""Drawing a month's differences toward the mean, since some of what set them apart was the weather of those weeks.

Folds of one period share its weather, so they cannot show this. The shares below are those that forecast February and
March 2008 best from the months before them.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import DAY, sum_by
from knockon.pipelines.models.forecast.glm import mean_of
from knockon.pipelines.rotations import ints

# The share that lasts of the differences between carriers and between airports, and of those between their flights.
_BROAD, _FINE = 0.7, 0.9
_PLACES = ["carrier_code", "origin_code", "dest_code"]
_PRIOR_FLIGHTS = 5


@dataclass(frozen=True)
class Fading:
    """What is added to a shrunk score. Each table ends with a 0, for a carrier or an airport that is new."""

    level: float
    by_hour: Floats
    by_place: dict[str, Floats]

    def apply(self, flights: pl.DataFrame, score: Floats) -> Floats:
        hour = np.interp(ints(flights, "local_departure") % DAY / 60, np.arange(24) + 0.5, self.by_hour, period=24)
        places = (table[ints(flights, name).clip(max=table.size - 1)] for name, table in self.by_place.items())
        return np.asarray(self.level + _FINE * score + hour + sum(places))


def fit_fading(sample: pl.DataFrame, score: Floats, *, is_share: bool) -> Fading:
    """The mean forecast stays as it was, and so does its course through the day."""
    codes = {name: ints(sample, name) for name in ["departure_hour", *_PLACES]}
    effects = {name: np.zeros(max(code.max(initial=0) + 2, 24)) for name, code in codes.items()}
    left = score - score.mean()
    for name in [*codes] * 5:
        size = effects[name].size
        left += effects[name][codes[name]]
        effects[name] = sum_by(codes[name], left, size) / (np.bincount(codes[name], minlength=size) + _PRIOR_FLIGHTS)
        left -= effects[name][codes[name]]
    by_hour = (1 - _FINE) * effects.pop("departure_hour")[:24]
    by_place = {name: (_BROAD - _FINE) * effect for name, effect in effects.items()}
    faded, level = Fading(0.0, by_hour, by_place).apply(sample, score), (1 - _FINE) * score.mean()
    for _ in range(6):
        level += np.log(mean_of(score, is_share=is_share).mean() / mean_of(faded + level, is_share=is_share).mean())
    return Fading(float(level), by_hour, by_place)
