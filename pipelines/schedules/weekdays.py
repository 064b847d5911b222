"""The days of the week on which a flight runs, however planners write them."""

import re

from knockon.pipelines.formats import values

# A set of days is a number whose lowest bit is Monday.
EVERY_DAY, _WEEKDAYS, _WEEKEND = 0b1111111, 0b0011111, 0b1100000
_WORDS = dict.fromkeys(["DAILY", "D", "ALL", "EVERY DAY"], EVERY_DAY) | {"WEEKDAYS": _WEEKDAYS, "WEEKENDS": _WEEKEND}
DAY_NAMES = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]
_SHORTHANDS = {"WEDS": "3", "MWF": "135", "TTH": "24", "TO": "-", "THRU": "-"}
# A mark in each day's place: 1010100, YNYNYNN, X.X.X.. or M.W.F..
_SEVEN_MARKS = r"[01]{7}|[YN]{7}|[X._-]{7}|[M._-][T._-][W._-][TR._-][F._-][S._-][SU._-]"
# The start of "Daily except Sat" or X67.
_EXCEPT = r"(DAILY )?(X|EX(CEPT|C)?)\b\.? ?|X(?=\d)"
_RUN = r"(?<![\d–-])([1-7])\.? ?[-–] ?([1-7])(?![\d–-])"


def weekday_bits(cell: str) -> int | None:
    """Read 1.3.5.., YNYNYNN, M.W.F.., X67, Mon-Fri, `Sat, Sun` or Daily as bits, of which Monday is the lowest."""
    text = values.code(cell) if re.fullmatch(r"[1-7]+\.0", cell) else values.clean(cell)
    if text is None:
        return None
    if text in _WORDS:
        return _WORDS[text]
    if re.fullmatch(_SEVEN_MARKS, text):
        return sum(1 << day for day, mark in enumerate(text) if mark not in "0N._-")
    if exception := re.match(_EXCEPT, text):
        return EVERY_DAY - _listed_days(text[exception.end() :])
    return _listed_days(text)


def _listed_days(text: str) -> int:
    digits = re.sub(r"[A-Z]+", _as_digits, text)
    # A dash between two days is a run, unless dashes also fill the places of other days or chain a list.
    if not re.fullmatch(r"[1-7-]{7}", digits):
        digits = re.sub(_RUN, _run_of_days, digits)
    # A day twice over is no list of days: most likely it is a row of ones and noughts that has lost its start.
    if re.fullmatch(r"[01]{2,6}", digits) or not re.fullmatch(r"[0-7 .,;/_-]*[1-7][0-7 .,;/_-]*", digits):
        raise ValueError(text)
    return sum(1 << (int(day) - 1) for day in set(re.findall("[1-7]", digits)))


def _as_digits(match: re.Match[str]) -> str:
    """Turn a day's name, its start, or several of two letters run together, into digits. Anything else stays."""
    word = match[0]
    if word in _SHORTHANDS:
        return _SHORTHANDS[word]
    begun = [str(day) for day, name in enumerate(DAY_NAMES, 1) if name.startswith(word)]
    if len(begun) == 1:
        return begun[0]
    run_together = [str(day) for day, name in enumerate(DAY_NAMES, 1) if name[:2] in re.findall("..", word)]
    return "".join(run_together) if 2 * len(run_together) == len(word) else word


def _run_of_days(ends: re.Match[str]) -> str:
    first, last = int(ends[1]), int(ends[2])
    return "".join(str((first - 1 + step) % 7 + 1) for step in range((last - first) % 7 + 1))
