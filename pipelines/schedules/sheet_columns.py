"""The headings of a sheet, as airlines, airports and vendors such as OAG and Cirium write them."""

import re
from collections.abc import Sequence

from knockon.pipelines.formats import find_columns, is_renamed, known_names
from knockon.pipelines.schedules.weekdays import DAY_NAMES

DAY_COLUMNS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_LOCAL_MARKS, _UTC_MARKS = ["local", "lt", "loc"], ["utc", "gmt", "z", "zulu"]
_CLOCKS = {
    "departure": "std CRSDepTime scheduled_departure scheduled_departure_time sched_dep_time sched_dep sobt "
    "departure_time dep_time dept_time deptim departure depart departs dep",
    "arrival": "sta CRSArrTime scheduled_arrival scheduled_arrival_time sched_arr_time sched_arr sibt "
    "arrival_time arr_time arvl_time arrtim arrival arrive arrives arr",
}
_CALENDAR = {
    "first_date": "first_date effective_from valid_from period_from period_start start_date from_date date_from "
    "first_day effective_date effective eff_date eff_from eff start",
    "last_date": "last_date effective_to effective_until valid_to valid_until period_to period_end end_date to_date "
    "date_to last_day discontinue_date discontinued_date discontinue discontinued disc_date eff_to disc dis until end",
    "period": "period validity period_of_operation dates",
    "date": "date flight_date departure_date dep_date flt_date",
    "weekdays": "weekdays days days_of_week days_of_operation days_of_op operating_days op_days frequency freq dow "
    "pattern",
    "arrival_date": "arrival_date arr_date",
    "arrival_day": "arrival_day arr_day arr_flag day_change arrival_day_offset",
}
_OTHERS = {
    "origin": "origin origin_code origin_iata dep_airport_code departure_airport_code origin_airport_code from orig "
    "org departure_airport departure_station dep_airport dep_station dep_stn dept_sta dept_stn dep_apt origin_airport "
    "dep_iata adep",
    "dest": "dest dest_code destination_code dest_iata arr_airport_code arrival_airport_code destination_airport_code "
    "to destination dst arrival_airport arrival_station arr_airport arr_station arr_stn arvl_sta arvl_stn arr_apt "
    "destination_airport arr_iata ades",
    "route": "route routing sector city_pair segment",
    "block": "block_minutes block_mins block_time block elapsed_time duration",
    "carrier": "carrier airline_code carrier_code airline al UniqueCarrier Reporting_Airline marketing_carrier "
    "marketing_airline mkt_al mkt_carrier published_carrier published_carrier_code flight_carrier airline_designator "
    "airline_iata carrier1 airline_name carrier_name",
    "flight_number": "flight_number flight flight_no flight_num flt flt_no flt_num number flight_nr flt_nr flight_no1 "
    "flight_designator marketing_flight_number",
    "operator": "operating_carrier operating_carrier_code operating_airline_code operating_airline op_al op_carrier "
    "op_airline oper_carrier operated_by operator shared_airline_designator sh_airl_des sad",
    "operator_flight": "operating_flight operating_flight_number operating_flight_no op_flight op_flight_no op_flt "
    "op_flt_no master_flight prime_flight codeshare_of",
    "is_code_share": "codeshare is_codeshare codeshare_flag codeshare_indicator codeshare_status dup_marker duplicate",
    "is_operating": "operating is_operating operating_marker operating_flag op_car",
    "remarks": "remarks remark comments comment notes note",
    "stops": "stops no_of_stops number_of_stops num_stops",
    "via": "via intermediate_airports int_airports",
    "service_type": "service_type service svc_type svc stc flight_type",
    "tail_number": "tail_number tail tail_num tail_no registration aircraft_registration ac_reg reg line rotation "
    "aircraft_line",
    "aircraft_model": "aircraft_model aircraft_type equipment equip eqp fleet ac_type aircraft specific_aircraft_code "
    "specific_acft inpacft",
    "onward_flight": "onward_flight onward onward_flight_number next_flight next_flt turns_to",
    "turn_after_minutes": "turn_after_minutes",
    "time_mode": "time_mode time_zone timezone tz clocks utc_lt",
    "weekly_flights": "ops_week flights_per_week weekly_frequency",
    "actual_time": "actual_departure actual_arrival atd ata aobt aibt",
}


def _marked(names: str, marks: Sequence[str]) -> list[str]:
    return [name for stem in names.split() for mark in marks for name in (f"{stem}_{mark}", f"{mark}_{stem}")]


ALIASES = {
    **{
        f"{event}_local": [f"{event}_local", *_marked(names, _LOCAL_MARKS), *names.split()]
        for event, names in _CLOCKS.items()
    },
    **{f"{event}_utc": [f"{event}_utc", *_marked(names, _UTC_MARKS)] for event, names in _CLOCKS.items()},
    **{field: [*names.split(), *_marked(names, _LOCAL_MARKS + _UTC_MARKS)] for field, names in _CALENDAR.items()},
    **{field: names.split() for field, names in _OTHERS.items()},
    **{day: [day, DAY_NAMES[place], day[:2], f"op_{day}"] for place, day in enumerate(DAY_COLUMNS)},
}
KNOWN_NAMES = known_names(ALIASES)
_MARKED_NAMES = {
    clock: known_names({field: _marked(names, marks) for field, names in (_CLOCKS | _CALENDAR).items()})
    for clock, marks in (("local", _LOCAL_MARKS), ("utc", _UTC_MARKS))
}
_ARCHIVE_NAME = re.compile(r"year|crsdeptime|cancell?ed|.*delay.*")
_SHARED_CLOCKS = {"scheduleddeparture", "scheddeptime"}


def clock_of(name: str) -> str | None:
    """Say whether a normalised heading is marked as local or as utc."""
    return next((clock for clock, names in _MARKED_NAMES.items() if name in names), None)


def has_archive_names(names: Sequence[str]) -> bool:
    return any(map(_ARCHIVE_NAME.fullmatch, names))


def is_sheet(names: Sequence[str], is_for_planning: bool) -> bool:
    """Tell a sheet by its header, from a table of flights that ingest reads.

    With one date a row, some headers fit both. Those are sheets to the planners, which can write a sheet back.
    """
    found = find_columns(names, ALIASES)
    if "date" not in found and {"first_date", "last_date", "period", "weekdays"} & found.keys():
        return "year" not in names
    if "date" in found and ("departurelocal" in names or "std" in names):
        return True
    clock = found.get("departure_local", found.get("departure_utc"))
    if clock is None or has_archive_names(names) or missing_fields(names):
        return False
    has_own_fields = bool({"operator", "is_code_share", "stops", "route", "service_type"} & found.keys())
    if "actual_time" in found and not has_own_fields:
        return False
    return is_for_planning or has_own_fields or is_renamed(names[clock]) or names[clock] not in _SHARED_CLOCKS


def missing_fields(names: Sequence[str]) -> list[str]:
    """List the airports and times that the header lacks, and that none of its other columns stands in for."""
    found = find_columns(names, ALIASES)
    stand_ins = {
        "origin": ["route"],
        "dest": ["route"],
        "departure_local": ["departure_utc"],
        "arrival_local": ["arrival_utc", "block"],
    }
    return [field for field, others in stand_ins.items() if found.keys().isdisjoint([field, *others])]
