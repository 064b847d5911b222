"""Turning a period with weekdays into its dates, and any set of dates back into periods."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from knockon.pipelines.schedules.patterns import LAST_DATE
from knockon.pipelines.schedules.weekdays import EVERY_DAY

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Operation:
    """A period of operation, with its weekdays as bits from Monday up."""

    first: date
    last: date
    weekdays: int
    every_weeks: int = 1

    @classmethod
    def of(cls, pattern: Mapping[str, Any]) -> "Operation":
        return cls(pattern["first"], min(pattern["last"], LAST_DATE), pattern["weekdays"], pattern["every_weeks"])

    def dates(self) -> list[date]:
        return [day for day in _days(self.first, self.last) if self.weekdays & _bit(day) and self._is_its_week(day)]

    def _is_its_week(self, day: date) -> bool:
        return (day - self.first).days // 7 % self.every_weeks == 0

    def later(self, days: int) -> "Operation":
        """Give the operation that is this many days later throughout."""
        turned = self.weekdays << days % 7
        weekdays = (turned | turned >> 7) & EVERY_DAY
        return Operation(self.first + days * _DAY, self.last + days * _DAY, weekdays, self.every_weeks)

    def stretched_to(self, whole: "Operation") -> "Operation":
        """Take the whole period's own ends where that adds no date, so that they need not be rewritten."""
        stretched = self
        for first, last in ((whole.first, None), (None, whole.last)):
            wider = Operation(first or stretched.first, last or stretched.last, self.weekdays, self.every_weeks)
            if wider.dates() == self.dates():
                stretched = wider
        return stretched


def operations_of(dates: Collection[date], every_weeks: int = 1, *, is_daily: bool = False) -> list[Operation]:
    """Cover exactly these dates with periods, each as long as it can be. `is_daily` allows none to skip a weekday."""
    operations, rest = [], sorted(dates)
    wanted = set(dates)
    while rest:
        first = last = rest[0]
        flown, seen = (EVERY_DAY, EVERY_DAY) if is_daily else (0, 0)
        for day in _days(first, rest[-1]):
            is_its_week = (day - first).days // 7 % every_weeks == 0
            if is_its_week and not seen & _bit(day):
                seen |= _bit(day)
                flown |= _bit(day) if day in wanted else 0
            if (day in wanted) != (is_its_week and bool(flown & _bit(day))):
                break
            last = day if day in wanted else last
        operations.append(Operation(first, last, flown, every_weeks))
        rest = [day for day in rest if day > last]
    return operations


def _days(first: date, last: date) -> Iterable[date]:
    return (first + step * _DAY for step in range((last - first).days + 1))


def _bit(day: date) -> int:
    return 1 << day.weekday()
