"""Writing a new time, date or set of weekdays as a sheet's own cells spell theirs."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial

from knockon.pipelines.common import DAY
from knockon.pipelines.formats import dates
from knockon.pipelines.schedules.times import DAY_MARK, read_clock
from knockon.pipelines.schedules.weekdays import DAY_NAMES, EVERY_DAY

MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_WITH_MARK = re.compile(r"(?<![\d:])(?P<hour>\d\d?)(?P<mark>[:hH])(?P<minute>\d\d)")
_DIGITS = re.compile(r"\d+")
_HALF_DAY = re.compile(r"(?i)(?<=[\d ])[AP](?=\.?M\b|\b)")
_TIME_AFTER_DATE = re.compile(r"[ T,]+\d\d?:\d\d.*")


@dataclass(frozen=True)
class ClockStyle:
    """What one cell may not show of its column: whether early hours get a leading zero, and how +1 is written."""

    is_padded: bool
    next_day: str

    @classmethod
    def of(cls, cells: Iterable[str]) -> "ClockStyle":
        is_padded, next_day = True, ""
        for cell in cells:
            if clock := _WITH_MARK.search(cell):
                is_padded &= len(clock["hour"]) == 2
            elif digits := _DIGITS.search(cell):
                is_padded &= len(digits[0]) == 4
            if DAY_MARK.search(cell) and (mark := re.search(r" ?\(?\+ ?1\)?", cell)):
                next_day = mark[0]
        return cls(is_padded, next_day)

    def moved(self, cell: str, minutes: int, departure_days: int) -> str:
        """Move a cell's clock. Its +1 counts days from the departure, which itself moves by `departure_days`."""
        clock = read_clock(cell)
        if clock is None:
            return cell
        days, new = divmod(clock.minutes + minutes, DAY) if minutes else (0, clock.minutes)
        mark = DAY_MARK.search(cell)
        unmarked = re.sub(r" ?\(?$", "", cell[: mark.start()]) if mark else cell
        text = self._with_clock(unmarked, new) if minutes else unmarked
        later = (int(mark[1].replace(" ", "")) if mark else 0) + days - departure_days
        if mark and later:
            return text + cell[len(unmarked) :].replace(mark[1], f"{later:+d}")
        if mark:
            return text + cell[mark.end() :].replace(")", "")
        return text + self.next_day if later == 1 else text

    def _with_clock(self, text: str, minutes: int) -> str:
        hour, minute = divmod(minutes, 60)
        if half := _HALF_DAY.search(text):
            letter = "P" if hour >= 12 else "A"
            text = text[: half.start()] + (letter if half[0].isupper() else letter.lower()) + text[half.end() :]
            hour = hour % 12 or 12
        if found := _WITH_MARK.search(text):
            is_padded = found["hour"].startswith("0") if int(found["hour"]) < 10 else self.is_padded
            clock = f"{hour:0{2 if is_padded and len(found['hour']) == 2 else 1}d}{found['mark']}{minute:02d}"
            return text[: found.start()] + clock + text[found.end() :]
        if text.endswith(" min"):
            return f"{minutes} min"
        return _DIGITS.sub(f"{hour * 100 + minute:0{4 if self.is_padded else 1}d}", text, count=1)


@dataclass(frozen=True)
class DateStyle:
    """The order of day and month in a sheet's dates, and whether they have leading zeros."""

    is_day_first: bool
    is_padded: bool

    @classmethod
    def of(cls, meanings: Iterable[tuple[str, date]]) -> "DateStyle":
        """Learn the style from cells and the dates that they were read as."""
        pairs = set(meanings)
        is_month_first = all(dates.readings(cell)[0] == day for cell, day in pairs)
        is_day_first = all(dates.readings(cell)[1] == day for cell, day in pairs)
        numbers = [number for cell, _ in pairs for number in _DIGITS.findall(_TIME_AFTER_DATE.sub("", cell))]
        by_custom = any(dates.customary_order(cell) for cell, _ in pairs)
        return cls(not is_month_first or (is_day_first and by_custom), all(len(number) > 1 for number in numbers))

    def written(self, like: str, day: date) -> str:
        """Write a day in the place of the one in the cell `like`. A time after it stays."""
        time = _TIME_AFTER_DATE.search(like)
        text, rest = (like[: time.start()], time[0]) if time else (like, "")
        numbers = _DIGITS.findall(text)
        if len(numbers[0]) == 8:
            return text.replace(numbers[0], f"{day:%Y%m%d}") + rest
        if len(numbers[0]) == 5:
            return text.replace(numbers[0], str((day - date(1899, 12, 30)).days)) + rest
        if len(numbers[0]) == 4:
            order = [day.year, day.month, day.day] if len(numbers) == 3 else [day.year, day.day]
        elif len(numbers) == 3:
            order = [day.day, day.month, day.year] if self.is_day_first else [day.month, day.day, day.year]
        else:
            order = [day.day, day.year]
        parts = iter(order)

        def number(old: re.Match[str]) -> str:
            value = next(parts)
            if value == day.year:
                return str(value)[-len(old[0]) :]
            return f"{value:0{2 if self.is_padded or len(numbers[0]) == 4 else 1}d}"

        def word(old: re.Match[str]) -> str:
            names = MONTHS if old[0][:3].title() in [month[:3] for month in MONTHS] else DAY_NAMES
            name = MONTHS[day.month - 1] if names is MONTHS else DAY_NAMES[day.weekday()]
            name = name if len(old[0]) > 3 else name[:3]
            return name.upper() if old[0].isupper() else name.lower() if old[0].islower() else name.title()

        return re.sub("[A-Za-z]{3,}", word, _DIGITS.sub(number, text)) + rest


def weekday_style(meanings: Iterable[tuple[str, int]]) -> Callable[[int], str]:
    """Choose the way of writing weekdays that gives the most of these cells from the days that they were read as."""
    pairs = set(meanings)
    styles: list[Callable[[int], str]] = [
        *(partial(_in_places, "1234567", gap) for gap in (".", "", " ", "-", "_", "0")),
        *(partial(_in_places, marks, gap) for marks in ("MTWTFSS", "XXXXXXX") for gap in ".-_"),
        partial(_in_places, "YYYYYYY", "N"),
        partial(_in_places, "1111111", "0"),
        *(partial(_listed, list("1234567"), gap) for gap in (",", ", ", " ", "/")),
        *(
            partial(_listed, [case(name[:letters]) for name in DAY_NAMES], gap)
            for letters in (3, 2, 9)
            for case in (str.title, str.upper)
            for gap in (", ", ",", " ", "/", *([""] if letters == 2 else []))
        ),
    ]
    has_names = any(re.search("[A-Za-z]{3}", cell) for cell, _ in pairs)
    usual = partial(_listed, [name[:3].title() for name in DAY_NAMES], ", ") if has_names else styles[0]
    best = max([usual, *styles], key=lambda style: sum(style(days).strip() == cell.strip() for cell, days in pairs))
    known = {days: cell for cell, days in sorted(pairs)}
    return lambda days: known[days] if days == EVERY_DAY and days in known else best(days)


def _in_places(marks: str, gap: str, days: int) -> str:
    return "".join(mark if days >> place & 1 else gap for place, mark in enumerate(marks))


def _listed(names: list[str], gap: str, days: int) -> str:
    return gap.join(name for place, name in enumerate(names) if days >> place & 1)
