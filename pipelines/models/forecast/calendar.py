"""The time of year and the US holidays. Days are counted from 1970."""

from calendar import MONDAY, THURSDAY
from datetime import date, timedelta

import numpy as np

from knockon.kernels.arrays import Floats, Ints

_YEAR_DAYS = 365.2425
_EPOCH = date(1970, 1, 1)
_DAYS_AROUND_HOLIDAY = range(-3, 4)


def part_of_year(days: Ints, parts: int) -> Ints:
    """Return which of the year's equal parts each day is nearest to. Part 0 is around 1 January."""
    return np.rint(days % _YEAR_DAYS / _YEAR_DAYS * parts).astype(np.int64) % parts


def days_from_parts(days: Ints, parts: int) -> Floats:
    """Return, by part of the year and day, how many days lie between them, whatever the day's year."""
    middles = np.arange(parts)[:, None] * _YEAR_DAYS / parts
    return np.asarray(np.abs((middles - days + _YEAR_DAYS / 2) % _YEAR_DAYS - _YEAR_DAYS / 2))


def holiday_codes(days: Ints) -> Ints:
    """Give each day near a holiday a number below `HOLIDAY_CODES` that is the same every year, and any other day -1."""
    years = {(_EPOCH + timedelta(days=int(day))).year + step for day in days for step in (-1, 0, 1)}
    codes = {day: code for year in sorted(years) for code, day in enumerate(_days_near_holidays(year))}
    return np.array([codes.get(int(day), -1) for day in days], np.int64)


def _days_near_holidays(year: int) -> list[int]:
    def first_from(month: int, day: int, weekday: int) -> date:
        return date(year, month, day) + timedelta(days=(weekday - date(year, month, day).weekday()) % 7)

    holidays = [
        date(year, 1, 1),
        first_from(2, 15, MONDAY),  # Presidents' Day
        first_from(5, 25, MONDAY),  # Memorial Day
        date(year, 7, 4),
        first_from(9, 1, MONDAY),  # Labor Day
        first_from(11, 22, THURSDAY),  # Thanksgiving
        date(year, 12, 25),
    ]
    return [(holiday - _EPOCH).days + step for holiday in holidays for step in _DAYS_AROUND_HOLIDAY]


HOLIDAY_CODES = len(_days_near_holidays(_EPOCH.year))
