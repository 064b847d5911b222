"""The names that each field goes by in BTS's monthly files, its download form, Data Expo and Kaggle's copies."""

from collections.abc import Sequence

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import find_columns, known_names

_SPELLINGS = {
    "date": "FlightDate FL_DATE Date",
    "year": "Year",
    "month": "Month",
    "day": "DayofMonth Day",
    "weekday": "DayOfWeek",
    "carrier": "Reporting_Airline Operating_Airline OP_UNIQUE_CARRIER UniqueCarrier OP_CARRIER Carrier AIRLINE_CODE "
    "IATA_CODE_Reporting_Airline IATA_Code_Operating_Airline Airline Marketing_Airline_Network MKT_UNIQUE_CARRIER "
    "MKT_CARRIER",
    "carrier_dot_id": "DOT_ID_Reporting_Airline DOT_ID_Operating_Airline OP_CARRIER_AIRLINE_ID AirlineID DOT_CODE",
    "flight_number": "Flight_Number_Reporting_Airline Flight_Number_Operating_Airline OP_CARRIER_FL_NUM FlightNum "
    "FLIGHT_NUMBER FL_NUM FL_NUMBER Flight_Number_Marketing_Airline MKT_CARRIER_FL_NUM",
    "tail_number": "Tail_Number TailNum",
    "origin": "Origin ORIGIN_AIRPORT OriginAirportID OriginAirportSeqID",
    "dest": "Dest DESTINATION_AIRPORT Destination DestAirportID DestAirportSeqID",
    "distance_miles": "Distance",
    "departure_clock": "CRSDepTime SCHEDULED_DEPARTURE",
    "arrival_clock": "CRSArrTime SCHEDULED_ARRIVAL",
    "block_minutes": "CRSElapsedTime SCHEDULED_TIME",
    "departure_delay_minutes": "DepDelay DEPARTURE_DELAY",
    "arrival_delay_minutes": "ArrDelay ARRIVAL_DELAY",
    "carrier_delay_minutes": "CarrierDelay AIRLINE_DELAY DELAY_DUE_CARRIER",
    "weather_delay_minutes": "WeatherDelay DELAY_DUE_WEATHER",
    "nas_delay_minutes": "NASDelay AIR_SYSTEM_DELAY DELAY_DUE_NAS",
    "security_delay_minutes": "SecurityDelay DELAY_DUE_SECURITY",
    "late_aircraft_delay_minutes": "LateAircraftDelay DELAY_DUE_LATE_AIRCRAFT",
    "is_cancelled": "Cancelled Canceled",
    "cancellation_code": "CancellationCode CANCELLATION_REASON",
    "is_diverted": "Diverted",
    "diverted_to": "Div1Airport",
    "actual_departure_clock": "DepTime DEPARTURE_TIME",
    "actual_arrival_clock": "ArrTime ARRIVAL_TIME",
    "actual_block_minutes": "ActualElapsedTime ELAPSED_TIME",
    "departure_late_minutes": "DepDelayMinutes DEP_DELAY_NEW",
    "arrival_late_minutes": "ArrDelayMinutes ARR_DELAY_NEW",
}
ALIASES = {field: spellings.split() for field, spellings in _SPELLINGS.items()}
KNOWN_NAMES = known_names(ALIASES)

CAUSES = [f"{cause}_delay_minutes" for cause in ("carrier", "weather", "nas", "security", "late_aircraft")]
# Empty on most rows, so a spreadsheet that trims empty cells may leave them out.
OFTEN_EMPTY = {*CAUSES, "diverted_to", "cancellation_code"}
_FOR_DERIVING = ["actual_arrival_clock", "actual_block_minutes", "departure_late_minutes", "arrival_late_minutes"]
_MARKETING = {"marketingairlinenetwork", "mktuniquecarrier", "mktcarrier"}

# A column that only a side table has. Such files often lie in the same folder as the flights.
_SIDE_TABLE_MARKS = {
    "aircraft": {"enginetype", "manufactureyear", "nnumber", "typeacft", "horsepower"},
    "capacity": {"visuallow", "arrivalrate", "departurerate"},
    "T-100": {"departuresperformed"},
    "airport": {"iata", "displayairportname", "latitude"},
    "look-up": {"description", "iatacode"},
}
SIDE_TABLE_NAMES = set().union(*_SIDE_TABLE_MARKS.values())


def side_table_kind(names: Sequence[str]) -> str | None:
    if "departure_clock" in find_columns(names, ALIASES):
        return None
    return next((kind for kind, marks in _SIDE_TABLE_MARKS.items() if marks.intersection(names)), None)


def is_marketing(names: Sequence[str]) -> bool:
    return not _MARKETING.isdisjoint(names)


def flight_columns(file: str, names: Sequence[str]) -> dict[str, int]:
    """The position of each field worth reading. A header without the essentials is refused."""
    found = find_columns(names, ALIASES)
    has_three_part_date = {"year", "month", "day"} <= found.keys()
    essentials = {
        "the date (FlightDate, or Year, Month and DayofMonth)": "date" in found or has_three_part_date,
        "the carrier (Reporting_Airline or UniqueCarrier)": "carrier" in found,
        "the origin (Origin)": "origin" in found,
        "the destination (Dest)": "dest" in found,
        "the scheduled departure (CRSDepTime or CRS_DEP_TIME)": "departure_clock" in found,
        "the scheduled arrival (CRSArrTime or CRS_ARR_TIME) or scheduled elapsed time (CRSElapsedTime or "
        "CRS_ELAPSED_TIME)": "arrival_clock" in found or "block_minutes" in found,
    }
    if missing := [name for name, is_there in essentials.items() if not is_there]:
        verdict = "is not flight data: it lacks" if len(missing) > 3 else "lacks"
        raise KnockonError(f"{file} {verdict} {'; '.join(missing)}. Give a BTS on-time file with these columns.")
    unused = ["date", "weekday"] if has_three_part_date else ["year", "month", "day", "weekday"]
    if {"departure_delay_minutes", "arrival_delay_minutes"} <= found.keys():
        unused += _FOR_DERIVING
    wanted = {field: index for field, index in found.items() if field not in unused}
    if repeated := [ALIASES[field][0] for field, index in wanted.items() if names.count(names[index]) > 1]:
        raise KnockonError(f"{file} has more than one column for {', '.join(repeated)}. Keep one of each.")
    return wanted
