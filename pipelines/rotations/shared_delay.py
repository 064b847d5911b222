"""What a leg has in common with the other flights at its airports in the same hours, and what is usual there.

Everything is summed in row order, so that the same month gives the same minutes on every machine.
"""

from dataclasses import dataclass

import numpy as np

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import sum_by

# An hour's neighbours on either side count with it.
_REACH_HOURS = 1
# A mean is shrunk as if this many more flights had shown nothing, so that one or two late flights prove little.
_PRIOR_FLIGHTS = 5
# Medians are read from histograms that reach this far either side of 0.
_MEDIAN_REACH_MINUTES = 100


class AirportHours:
    """Legs grouped by one of their airports, and the hour in which they were due there."""

    def __init__(self, airport: Ints, minute: Ints) -> None:
        hour = (minute - minute.min()) // 60
        # Empty hours keep one airport's last flights apart from the next one's first.
        self._cell = airport * (hour.max() + 1 + _REACH_HOURS) + hour
        self._weight = 1 / (self._nearby(np.bincount(self._cell)) - 1 + _PRIOR_FLIGHTS)

    def excess(self, values: Floats) -> Floats:
        """Give each leg the shrunk mean of the other legs near it, or 0 if that is negative."""
        others = self._nearby(sum_by(self._cell, values)) - values
        return np.maximum(others * self._weight, 0)

    def _nearby(self, by_cell: Floats | Ints) -> Floats:
        sums = by_cell.astype(np.float64)
        for step in range(1, _REACH_HOURS + 1):
            sums[step:] += by_cell[:-step]
            sums[:-step] += by_cell[step:]
        return sums.take(self._cell)


@dataclass(frozen=True)
class Effects:
    """The minutes that a leg could expect from each party, judging by other flights."""

    airline: Floats
    origin: Floats
    destination: Floats


def fit_effects(minutes: Floats, carrier_day: Ints, origins: AirportHours, destinations: AirportHours) -> Effects:
    """Fit `minutes` as the sum of three effects of at least 0, by backfitting.

    Fitting them together keeps a hub's bad morning, or one airline's bad day, off the airports that its flights reach.
    """
    flights = np.bincount(carrier_day) + _PRIOR_FLIGHTS

    def by_carrier_day(values: Floats) -> Floats:
        means = (sum_by(carrier_day, values) + _PRIOR_FLIGHTS * values.mean()) / flights
        return np.maximum(means, 0).take(carrier_day)

    left = minutes - by_carrier_day(minutes)
    origin = origins.excess(left)
    destination = destinations.excess(left - origin)
    return Effects(by_carrier_day(minutes - origin - destination), origin, destination)


def group_medians(group: Ints, minutes: Floats) -> Floats:
    """Give each leg the lower median of its group's whole minutes. NaN is left out, and a group with none gets 0."""
    reach, width = _MEDIAN_REACH_MINUTES, 2 * _MEDIAN_REACH_MINUTES + 2
    bins = np.where(np.isnan(minutes), width - 1, minutes.clip(-reach, reach) + reach).astype(np.int64)
    counts = np.bincount(group * width + bins, minlength=(group.max() + 1) * width).reshape(-1, width)
    below = counts[:, :-1].cumsum(axis=1)
    medians = (2 * below >= below[:, -1:]).argmax(axis=1) - reach
    return np.where(below[:, -1] > 0, medians, 0.0).take(group)
