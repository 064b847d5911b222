"""Which file holds which months, and where it is published."""

import re
from dataclasses import dataclass
from datetime import date

from knockon.configs.settings import Download
from knockon.pipelines.common import KnockonError, Option, Period, month_of, parse_period, shift_month

FIRST_MONTH = "1987-10"
FIRST_MARKETING_MONTH = "2018-01"
# The years that BTS's folder lacks, with their ids in the Data Expo collection.
DATA_EXPO_IDS = {
    1990: "QJKL3I",
    1991: "EJ4WJO",
    1992: "PLPDQO",
    1993: "IOU9DX",
    1994: "BH5P0X",
    1995: "ZLTTDC",
    1996: "3KDWWL",
    1997: "RUGDRW",
    1998: "H07RX8",
    1999: "IP6BL3",
}


@dataclass(frozen=True)
class Target:
    """A published file. `label` is its month or its year."""

    label: str
    name: str
    url: str

    @property
    def period(self) -> Period:
        return parse_period(self.label)


def default_period(held: list[str], today: date, settings: Download) -> Period:
    now = month_of(today)
    return parse_period(f"{min(held[0], now) if held else shift_month(now, -settings.first_months)}..{now}")


def targets(period: Period, today: date, settings: Download) -> list[Target]:
    """The files that cover a period, oldest first, as far as the archive and the calendar go."""
    if month_of(period.last) < FIRST_MONTH:
        raise KnockonError(
            f"The archive starts in {FIRST_MONTH}, after {period}. Give ", Option("months"), " a later period."
        )
    last = max(month_of(today), month_of(period.first))
    return list(dict.fromkeys(_target(month, settings) for month in period.months() if FIRST_MONTH <= month <= last))


def is_overdue(target: Target, today: date, settings: Download) -> bool:
    return shift_month(month_of(target.period.last), settings.overdue_months) < month_of(today)


def url_setting(label: str, settings: Download) -> str:
    """Name the setting that has the address of a month or a year."""
    if label.isdecimal():
        return "yearly_url"
    return "marketing_url" if settings.marketing and label >= FIRST_MARKETING_MONTH else "monthly_url"


def _target(month: str, settings: Download) -> Target:
    year = int(month[:4])
    if year in DATA_EXPO_IDS:
        label, leaf = str(year), f"{year}.csv.bz2"
        url = settings.yearly_url.format(year=year, id=DATA_EXPO_IDS[year])
    else:
        url = getattr(settings, url_setting(month, settings)).format(year=year, month=int(month[5:]))
        label, leaf = month, url.rpartition("/")[2]
    # Ingest knows a reissue by its name, so each month needs its own.
    is_file_name = re.fullmatch(r"\w[\w.()-]*", leaf) and str(year) in leaf
    name = leaf if is_file_name else f"{label}.zip"
    return Target(label, name, f"{settings.mirror.rstrip('/')}/{leaf}" if settings.mirror else url)
