"""How the time of year and the days around holidays scale each target. It takes a year of history to tell."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.models.forecast.grids import YEAR_DAYS, DailyGrid, days_apart_in_year, place_in_year
from knockon.pipelines.rotations import ints

_PARTS = 122
_WIDTH_DAYS = 12.0
_LONGEST_GAP_DAYS = 20
# An airport's own season counts by half at most, since a few storms make much of it; less where it has few flights.
_OWN_SHARE, _OWN_FLIGHTS = 0.5, 600.0
_AROUND_DAYS = 3
_HOLIDAY_SPREAD = 0.3
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Seasons:
    """Logarithms of ratios to the usual, by target. The last airport stands for any other, as the last holiday does."""

    by_airport: Floats
    by_holiday: Floats

    def effects(self, flights: pl.DataFrame) -> Floats:
        """By target and flight."""
        days, day = np.unique(ints(flights, "flight_date"), return_inverse=True)
        part, last = place_in_year(days, _PARTS)[day], self.by_airport.shape[2] - 1
        ends = [self.by_airport[:, part, ints(flights, end).clip(max=last)] for end in ("origin_code", "dest_code")]
        return np.asarray((ends[0] + ends[1]) / 2 + self.by_holiday[:, holiday_codes(days)[day]])


def fit_seasons(grid: DailyGrid) -> Seasons | None:
    apart = days_apart_in_year(np.arange(_PARTS) * YEAR_DAYS / _PARTS, grid.days)
    if apart.min(axis=1).max() > _LONGEST_GAP_DAYS / 2:
        return None
    holiday, expected = holiday_codes(grid.days), grid.expected() + 1e-9
    near = np.exp(-0.5 * (apart / _WIDTH_DAYS) ** 2) * np.where(holiday < 0, 1, 0.05)
    observed, usual, flights = near @ grid.sums, near @ expected, near @ grid.counts
    network = ((observed.sum(2) + 1) / (usual.sum(2) + 1))[:, :, None]
    trust = _OWN_SHARE * flights / (flights + _OWN_FLIGHTS)
    by_airport = np.concatenate([network + trust * (observed / usual - network), network], axis=2)

    seasonal = expected.sum(2) * network[:, place_in_year(grid.days, _PARTS), 0]
    surprise = (grid.sums.sum(2) + 1) / (seasonal + 1) - 1
    # The more that ordinary days vary, the less one holiday proves.
    doubt = surprise[:, holiday < 0].var(axis=1, keepdims=True) / _HOLIDAY_SPREAD**2 + 0.05
    is_that_day = holiday[:, None] == np.arange(len(_holidays(2000)) * (2 * _AROUND_DAYS + 1) + 1)
    return Seasons(np.log(by_airport), np.log1p(surprise @ is_that_day / (is_that_day.sum(axis=0) + doubt)))


def holiday_codes(days: Ints) -> Ints:
    """A number for each day near a US holiday that is the same every year, and otherwise -1."""
    years = {(_EPOCH + timedelta(days=int(day))).year + step for day in days for step in (-1, 0, 1)}
    codes = {
        (holiday - _EPOCH).days + step - _AROUND_DAYS: number * (2 * _AROUND_DAYS + 1) + step
        for year in sorted(years)
        for number, holiday in enumerate(_holidays(year))
        for step in range(2 * _AROUND_DAYS + 1)
    }
    return np.array([codes.get(int(day), -1) for day in days], np.int64)


def _holidays(year: int) -> list[date]:
    """New Year, Presidents' Day, Memorial Day, Independence Day, Labor Day, Thanksgiving and Christmas."""

    def first_from(month: int, day: int, weekday: int) -> date:
        return date(year, month, day) + timedelta(days=(weekday - date(year, month, day).weekday()) % 7)

    mondays = [first_from(2, 15, 0), first_from(5, 25, 0), first_from(9, 1, 0)]
    return [date(year, 1, 1), *mondays, date(year, 7, 4), first_from(11, 22, 3), date(year, 12, 25)]
