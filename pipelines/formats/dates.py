"""The spellings of dates, and whether 01/02/2024 is in January or February."""

import re
from datetime import date, timedelta

from knockon.pipelines.formats.values import clean, whole

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_TIME = re.compile(r"[ T,]+\d\d?:\d\d.*")
_WEEKDAY = re.compile(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? ")
_SHORT = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_EXCEL_EPOCH = date(1899, 12, 30)


def parse_date(cell: str, day_first: bool = False) -> date | None:
    """Parse an ISO, numeric or worded date, or a spreadsheet's serial number. Any time after it is ignored."""
    text = clean(cell)
    if text is None:
        return None
    text = _WEEKDAY.sub("", _TIME.sub("", text))
    if match := re.fullmatch(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)|(\d{4})(\d\d)(\d\d)(?:\.0+)?", text):
        return date(*(int(group) for group in match.groups() if group))
    if match := _SHORT.fullmatch(text):
        month, day = (match[3], match[1]) if day_first else (match[1], match[3])
        return date(_full_year(match[4]), int(month), int(day))
    if match := re.fullmatch(r"([2-6]\d{4})(?:[.,]0+)?", text):
        return _EXCEL_EPOCH + timedelta(days=int(match[1]))
    words, numbers = re.findall(r"[A-Z]{3,}", text), re.findall(r"\d+", text)
    if len(words) != 1 or len(numbers) != 2:
        raise ValueError(cell)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return date(_full_year(year), month_number(words[0]), int(day))


def month_number(name: str) -> int:
    return _MONTHS.index(name[:3]) + 1


def parse_month(cell: str, decimal_comma: bool = False) -> float | None:
    """Parse a month's number, or its English name."""
    text = clean(cell)
    return month_number(text) if text and text.isalpha() else whole(cell, decimal_comma)


def readings(cell: str) -> tuple[date | None, date | None]:
    """The cell read month first and day first; None for a reading that is no date."""

    def attempt(day_first: bool) -> date | None:
        try:
            return parse_date(cell, day_first)
        except ValueError:
            return None

    return attempt(False), attempt(True)


def customary_order(cell: str) -> bool | None:
    """Whether the spelling itself says day first: points do, and BTS's and US Excel's unpadded slashes say not."""
    text = clean(cell) or ""
    match = _SHORT.match(text)
    if match and match[2] == ".":
        return True
    if match and match[2] == "/":
        is_padded = match[1].startswith("0") or match[3].startswith("0")
        is_unpadded = not is_padded and (min(len(match[1]), len(match[3])) == 1 or text.endswith(" 0:00"))
        if is_unpadded or text.endswith(" AM"):
            return False
    return None


def _full_year(digits: str) -> int:
    """Two-digit years run from 1969 to 2068, as in POSIX."""
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)
