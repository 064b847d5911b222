"""Periods of whole days, and their text form, such as `2008-01..2008-03`."""

import calendar
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from knockon.pipelines.common.errors import KnockonError

_BOUND = re.compile(r"(\d{4})(?:-(\d{1,2})(?:-(\d{1,2}))?)?")


@dataclass(frozen=True, order=True)
class Period:
    """The days from `first` to `last`, both included."""

    first: date
    last: date

    def __str__(self) -> str:
        first, last = (month_of(day) if self.is_whole_months else day.isoformat() for day in (self.first, self.last))
        return first if first == last else f"{first}..{last}"

    @property
    def is_whole_months(self) -> bool:
        return self.first.day == 1 and (self.last + timedelta(days=1)).day == 1

    def months(self) -> list[str]:
        """Every month that the period touches, as `YYYY-MM`."""
        count = (self.last.year - self.first.year) * 12 + self.last.month - self.first.month + 1
        return [shift_month(month_of(self.first), step) for step in range(count)]

    def within(self, month: str) -> "Period":
        """The part of the period that lies in one of its months."""
        whole = parse_period(month)
        return Period(max(self.first, whole.first), min(self.last, whole.last))


def parse_period(text: str) -> Period:
    """Read `2008`, `2008-04`, `2008-04-02`, or two of these joined by `..`."""
    start, dots, end = text.strip().partition("..")
    try:
        period = Period(_bounds(start)[0], _bounds(end if dots else start)[1])
    except ValueError:
        raise KnockonError(
            f"'{text}' is not a period. Write 2008, 2008-04, 2008-01..2008-03 or 2008-04-01..2008-04-15."
        ) from None
    if period.first > period.last:
        raise KnockonError(f"The period '{text}' ends before it starts. Put the earlier date first.")
    return period


def merge_periods(periods: Iterable[Period]) -> list[Period]:
    """Join the periods that overlap or touch. The result is in order, with a gap between each period and the next."""
    merged: list[Period] = []
    for period in sorted(periods):
        if merged and period.first <= merged[-1].last + timedelta(days=1):
            merged[-1] = Period(merged[-1].first, max(merged[-1].last, period.last))
        else:
            merged.append(period)
    return merged


def _bounds(text: str) -> tuple[date, date]:
    """Give the first and last day of a year, a month or a day."""
    match = _BOUND.fullmatch(text.strip())
    if not match or not 1900 <= int(match[1]) <= 2200:
        raise ValueError(text)
    year = int(match[1])
    if match[2] is None:
        return date(year, 1, 1), date(year, 12, 31)
    month = int(match[2])
    if match[3] is None:
        return date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1])
    day = date(year, month, int(match[3]))
    return day, day


def month_of(day: date) -> str:
    return f"{day.year:04d}-{day.month:02d}"


def shift_month(month: str, steps: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:7]) - 1 + steps, 12)
    return f"{year:04d}-{index + 1:02d}"


def month_ranges(months: Collection[str]) -> str:
    """Write months as ranges, such as `2008-01..2008-03, 2008-07`."""
    firsts = sorted(month for month in months if shift_month(month, -1) not in months)
    lasts = sorted(month for month in months if shift_month(month, 1) not in months)
    return ", ".join(first if first == last else f"{first}..{last}" for first, last in zip(firsts, lasts, strict=True))


def month_span(months: Sequence[str]) -> Period:
    """Give the period from the first of some months, which are in order, to the last."""
    return parse_period(f"{months[0]}..{months[-1]}")
