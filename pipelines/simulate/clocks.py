"""Local time at each airport. The simulator keeps every time as whole minutes since 1970."""

from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY, Period


def midnight(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY


@dataclass(frozen=True)
class Clocks:
    first_hour: int
    offsets: Ints  # (airports, UTC hours): US clocks only ever change on the hour

    def local(self, airport: Ints, utc: Ints) -> Ints:
        hour = np.clip(utc // 60 - self.first_hour, 0, self.offsets.shape[1] - 1)
        return utc + self.offsets[airport, hour]

    def utc(self, airport: Ints, local: Ints) -> Ints:
        """The inverse of `local`, for times that a clock change neither skips nor repeats."""
        guess = local - (self.local(airport, local) - local)
        return local - (self.local(airport, guess) - guess)


def clocks_for(zones: list[str], period: Period) -> Clocks:
    """Offsets over the period, with room on both sides for neighbouring days and long delays."""
    hours = range(midnight(period.first) // 60 - 48, midnight(period.last) // 60 + 144)
    by_zone = {zone: [_offset_minutes(ZoneInfo(zone), hour) for hour in hours] for zone in set(zones)}
    return Clocks(hours.start, np.array([by_zone[zone] for zone in zones]))


def _offset_minutes(zone: ZoneInfo, hour: int) -> int:
    offset = datetime.fromtimestamp(hour * 3600, zone).utcoffset()
    return int(offset.total_seconds()) // 60 if offset else 0
