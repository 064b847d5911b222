"""What the regressions see of a flight's schedule. Each term is continuous in time, so a small move changes little."""

import numpy as np
import polars as pl

from knockon.configs.settings import Congestion
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import DAY, floats
from knockon.pipelines.models.forecast.glm import Terms, as_terms
from knockon.pipelines.rotations import ints, with_congestion

# The airline's day runs from 03:00 to 03:00, which is hour 27. The knots and the cap are judgements.
_DAY_STARTS_HOUR = 3
_HOUR_KNOTS = np.array([3, 6, 8, 11, 14, 17, 20, 23, 27.0])
_MOST_CONGESTION = 1.5
_FRIDAY, _SATURDAY, _SUNDAY = 5, 6, 7


def schedule_terms(flights: pl.DataFrame, capacity: pl.DataFrame, rules: Congestion) -> Terms:
    """Return a linear spline of the hour, the quiet and busy parts of the weekend, and congestion at both ends."""
    hour, evening = _departure_hours(flights), evening_weight(flights)
    terms = {f"hour_{knot:.0f}": np.interp(hour, _HOUR_KNOTS, knot == _HOUR_KNOTS) for knot in _HOUR_KNOTS[1:-1]}
    # With a term for each weekday, a few months would only tell which of them had storms.
    weekday = flights["flight_date"].dt.weekday().to_numpy()
    terms["friday_evening"] = np.where(weekday == _FRIDAY, evening, 0)
    terms["saturday"] = np.where(weekday == _SATURDAY, 1.0, 0)
    terms["saturday_evening"] = np.where(weekday == _SATURDAY, evening, 0)
    terms["sunday_morning"] = np.where(weekday == _SUNDAY, 1 - evening, 0)
    congested = with_congestion(flights, capacity, None, rules)
    for name in ("departure_congestion", "arrival_congestion"):
        terms[name] = floats(congested[name]).clip(0, _MOST_CONGESTION)
    return as_terms(terms)


def evening_weight(flights: pl.DataFrame) -> Floats:
    """Return a weight that rises from 0 at 06:00 to 1 at 18:00, and falls back between midnight and 03:00."""
    return np.interp(_departure_hours(flights), [3, 6, 18, 24, 27], [0, 0, 1, 1, 0])


def _departure_hours(flights: pl.DataFrame) -> Floats:
    return (ints(flights, "local_departure") - 60 * _DAY_STARTS_HOUR) % DAY / 60 + _DAY_STARTS_HOUR
