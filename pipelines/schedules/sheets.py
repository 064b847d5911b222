"""A planner's sheet: a row for each flight, in local times, with the period and the weekdays in which it runs."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from knockon.pipelines.formats import Member, Sheet, find_columns, read_sheet, values
from knockon.pipelines.schedules import cells
from knockon.pipelines.schedules.patterns import EVERY_DAY, check_patterns

_SPELLINGS = {
    "origin": "origin from orig org departure_airport departure_station dep_airport dep_station dep_stn dept_sta",
    "dest": "dest to destination dst arrival_airport arrival_station arr_airport arr_station arr_stn arvl_sta",
    "departure_local": "departure_local local_departure departure_time_local dep_local std CRSDepTime "
    "scheduled_departure departure_time dep_time dept_time departure depart departs dep",
    "arrival_local": "arrival_local local_arrival arrival_time_local arr_local sta CRSArrTime scheduled_arrival "
    "arrival_time arr_time arvl_time arrival arrive arrives arr",
    "first_date": "first_date effective_from valid_from period_from period_start start_date from_date date_from "
    "first_day effective_date effective eff_date eff_from eff start",
    "last_date": "last_date effective_to effective_until valid_to valid_until period_to period_end end_date to_date "
    "date_to last_day discontinue_date discontinued_date discontinue discontinued disc_date eff_to disc until end",
    "period": "period validity period_of_operation dates",
    "date": "date flight_date",
    "weekdays": "weekdays days days_of_week days_of_operation operating_days op_days frequency freq dow pattern",
    "carrier": "carrier airline airline_code carrier_code operator al UniqueCarrier Reporting_Airline",
    "flight_number": "flight_number flight flight_no flight_num flt flt_no flt_num number",
    "tail_number": "tail_number tail tail_num registration line rotation aircraft_line",
    "aircraft_model": "aircraft_model aircraft_type equipment equip eqp fleet ac_type aircraft",
}
ALIASES = {field: spellings.split() for field, spellings in _SPELLINGS.items()}
_BTS_CLOCKS = {"crsdeptime", "scheduleddeparture", "scheddeptime"}
_NAMES = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]
_SHORTHANDS = {"WEDS": "3", "MWF": "135", "TTH": "24", "TO": "-", "THRU": "-"}
_WORDS = {"DAILY": EVERY_DAY, "D": EVERY_DAY, "ALL": EVERY_DAY, "EVERY DAY": EVERY_DAY, "WEEKDAYS": 31, "WEEKENDS": 96}


def is_sheet(names: Sequence[str]) -> bool:
    """With one date a row, it is a sheet only by clocks that BTS's files do not have."""
    found = find_columns(names, ALIASES)
    if "date" in found or "year" in names:
        is_bts = any(name in _BTS_CLOCKS or "delay" in name for name in names)
        has_own_clocks = not {"departurelocal", "std"}.isdisjoint(names) or ("departure_local" in found and not is_bts)
        return "date" in found and has_own_clocks
    return not {"first_date", "last_date", "period", "weekdays"}.isdisjoint(found)


def read_patterns(member: Member) -> pl.DataFrame:
    required = ["origin", "dest", "departure_local", "arrival_local"]
    sheet = read_sheet(member, ALIASES, required)
    cells.require(sheet, required)
    carrier, number = cells.designators(sheet)
    sheet.refuse(carrier.is_null(), "it names no carrier. Add a carrier column, or write the flight as B6 806.")
    first, last = _period(sheet)
    clocks = {
        f"{side}_clock": cells.parsed(sheet, f"{side}_local", cells.minute_of_day, "a time such as 07:30 or 730")
        for side in ("departure", "arrival")
    }
    weekdays = cells.parsed(
        _with_leading_zeros(sheet), "weekdays", weekday_bits, "a set of days such as 12345.. or Mon-Fri or Daily"
    )
    columns = {
        "line": sheet.cells["line"],
        "carrier": carrier,
        "flight_number": number,
        "origin": sheet.codes("origin"),
        "dest": sheet.codes("dest"),
        "first": first,
        "last": last,
        "weekdays": weekdays.fill_null(EVERY_DAY),
        "planned_tail": sheet.verbatim("tail_number"),
        "aircraft_model": sheet.codes("aircraft_model"),
    }
    return check_patterns(member.name, pl.DataFrame(columns | clocks))


def _with_leading_zeros(sheet: Sheet) -> Sheet:
    """A spreadsheet saves the weekend's 0000011 as 11, and Sunday's as 1, which alone would be Monday."""
    marks = sheet.verbatim("weekdays").str.strip_suffix(".0")
    if not (marks.str.contains(r"^[01]{1,7}$").all() and marks.str.contains(r"^[01]{2}").any()):
        return sheet
    return replace(sheet, cells=sheet.cells.with_columns(weekdays=marks.str.zfill(7)))


def _period(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    """Both ends are read as one column, so that they agree on whether the day comes first."""
    if sheet.has("first_date", "last_date"):
        ends = [sheet.verbatim("first_date"), sheet.verbatim("last_date")]
    elif sheet.has("period"):
        parts = sheet.verbatim("period").str.replace(r"(?i)\s*(\.\.|–|\sto\s|\s-\s)\s*", "|")
        parts = parts.str.replace(r"^(\d\d?[A-Za-z]{3}\d+)-", "$1|").str.split("|")
        ends = [parts.list.first(), parts.list.last()]
    else:
        ends = [sheet.verbatim("date")] * 2
    sheet.refuse(ends[0].is_null() | ends[1].is_null(), "it has no period. Give its first_date and its last_date.")
    stacked = pl.DataFrame({"the date": pl.concat(ends), "line": pl.concat([sheet.cells["line"]] * 2)})
    days = Sheet(sheet.name, stacked, sheet.has_decimal_comma).dates("the date")
    return days.head(len(ends[0])), days.tail(len(ends[1]))


def weekday_bits(cell: str) -> int | None:
    """Monday is the lowest bit. It reads 1.3.5.., YNYNYNN, M.W.F.., X67, Mon-Fri, `Sat, Sun` and Daily."""
    text = values.code(cell) if re.fullmatch(r"[1-7]+\.0", cell) else values.clean(cell)
    if text is None or text in _WORDS:
        return _WORDS.get(text or "")
    if re.fullmatch(r"[01]{7}|[YN]{7}|[X._-]{7}|[M._-][T._-][W._-][TR._-][F._-][S._-][SU._-]", text):
        return sum(1 << day for day, mark in enumerate(text) if mark not in "0N._-")
    is_inverse = bool(exception := re.match(r"(DAILY )?(X|EX(CEPT|C)?)\b\.? ?|X(?=\d)", text))
    text = text[exception.end() :] if exception else text
    text = re.sub(r"[A-Z]+", _digits, text)
    # A dash between two days is a run, unless dashes also fill the places of other days or chain a list.
    if not re.fullmatch(r"[1-7-]{7}", text):
        text = re.sub(r"(?<![\d–-])([1-7])\.? ?[-–] ?([1-7])(?![\d–-])", _run_of_days, text)
    # A day twice over is no list of days: most likely it is a row of ones and noughts that has lost its start.
    if re.fullmatch(r"[01]{2,6}", text):
        raise ValueError(cell)
    if not re.fullmatch(r"[0-7 .,;/_-]*[1-7][0-7 .,;/_-]*", text):
        raise ValueError(cell)
    bits = sum(1 << int(day) - 1 for day in set(re.findall("[1-7]", text)))
    return EVERY_DAY - bits if is_inverse else bits


def _digits(word: re.Match[str]) -> str:
    """A day's name or its start, or several of two letters run together. Anything else stays, to be refused."""
    if word[0] in _SHORTHANDS:
        return _SHORTHANDS[word[0]]
    whole = [str(day) for day, name in enumerate(_NAMES, 1) if name.startswith(word[0])]
    pairs = [str(day) for day, name in enumerate(_NAMES, 1) if name[:2] in re.findall("..", word[0])]
    return whole[0] if len(whole) == 1 else "".join(pairs) if 2 * len(pairs) == len(word[0]) else word[0]


def _run_of_days(ends: re.Match[str]) -> str:
    first, last = int(ends[1]), int(ends[2])
    return "".join(str((first - 1 + step) % 7 + 1) for step in range((last - first) % 7 + 1))
