"""A planner's sheet: a row for each flight, in local times, with the period and the weekdays in which it runs."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from knockon.pipelines.formats import Member, Sheet, find_columns, read_sheet
from knockon.pipelines.schedules import fields
from knockon.pipelines.schedules.patterns import check_patterns
from knockon.pipelines.schedules.times import minute_of_day
from knockon.pipelines.schedules.weekdays import EVERY_DAY, weekday_bits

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
    "turn_after_minutes": "turn_after_minutes",
}
ALIASES = {field: spellings.split() for field, spellings in _SPELLINGS.items()}
_BTS_CLOCKS = {"crsdeptime", "scheduleddeparture", "scheddeptime"}


def is_sheet(names: Sequence[str]) -> bool:
    """Tell a sheet by its header. With one date a row, it is a sheet only by clocks that BTS's files do not have."""
    found = find_columns(names, ALIASES)
    if "date" not in found:
        return "year" not in names and not {"first_date", "last_date", "period", "weekdays"}.isdisjoint(found)
    if "departurelocal" in names or "std" in names:
        return True
    is_bts = any(name in _BTS_CLOCKS or "delay" in name for name in names)
    return "departure_local" in found and not is_bts


def read_patterns(member: Member) -> pl.DataFrame:
    """Read each row as a pattern of repeating flights."""
    required = ["origin", "dest", "departure_local", "arrival_local"]
    sheet = read_sheet(member, ALIASES, required)
    fields.require(sheet, required)
    carrier, number = _designators(sheet)
    first, last = _period(sheet)
    clocks = {
        f"{side}_clock": fields.parsed(sheet, f"{side}_local", minute_of_day, "a time such as 07:30 or 730")
        for side in ("departure", "arrival")
    }
    weekdays = fields.parsed(
        _with_leading_zeros(sheet), "weekdays", weekday_bits, "a set of days such as 12345.. or Mon-Fri or Daily"
    )
    columns = {
        "line": sheet.cells["line"],
        "carrier": carrier,
        "flight_number": number,
        **{end: sheet.airport_codes(end) for end in ("origin", "dest")},
        "first": first,
        "last": last,
        "weekdays": weekdays.fill_null(EVERY_DAY),
        "tail_number": fields.text(sheet, "tail_number"),
        "turn": fields.minutes(sheet, "turn_after_minutes", is_optional=True).ceil().cast(pl.Int64),
        "aircraft_model": sheet.codes("aircraft_model"),
    }
    return check_patterns(member.name, pl.DataFrame(columns | clocks))


def _designators(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    """Read each row's carrier and flight number. The number's cell may hold both."""
    written = sheet.codes("flight_number")
    carrier_in_number, number = fields.split_designators(written)
    is_wrong = written.is_not_null() & number.is_null()
    fields.refuse(sheet, is_wrong, "flight_number is '{}', which is not a number such as 806 or B6 806.", written)
    carrier = sheet.codes("carrier").fill_null(carrier_in_number)
    sheet.refuse(carrier.is_null(), "it names no carrier. Add a carrier column, or write the flight as B6 806.")
    return carrier, number


def _with_leading_zeros(sheet: Sheet) -> Sheet:
    """Mend weekdays that a spreadsheet took for numbers: Sunday's 0000001 became 1, which alone would be Monday."""
    marks = sheet.verbatim("weekdays").str.strip_suffix(".0")
    if not (marks.str.contains(r"^[01]{1,7}$").all() and marks.str.contains(r"^[01]{2}").any()):
        return sheet
    return replace(sheet, cells=sheet.cells.with_columns(weekdays=marks.str.zfill(7)))


def _period(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    """Read the first and last days as one column, so that they agree on whether the day comes first."""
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
