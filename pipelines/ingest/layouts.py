"""The names that each field goes by in BTS's monthly files, its download form, Data Expo and Kaggle's copies."""

from collections.abc import Collection, Sequence

from knockon.pipelines.common import Command, KnockonError, Message, Option
from knockon.pipelines.formats import find_columns, known_names, normal_name

# For each field, its column names with spaces between them, best first.
_SPELLINGS = {
    "date": "FlightDate FL_DATE Date",
    "year": "Year",
    "month": "Month",
    "day": "DayofMonth Day",
    "weekday": "DayOfWeek",
    "carrier": "Reporting_Airline Operating_Airline OP_UNIQUE_CARRIER UniqueCarrier OP_CARRIER Carrier AIRLINE_CODE "
    "IATA_CODE_Reporting_Airline IATA_Code_Operating_Airline Airline Marketing_Airline_Network MKT_UNIQUE_CARRIER "
    "MKT_CARRIER Carrier_Code",
    "marketing_carrier": "Marketing_Airline_Network MKT_UNIQUE_CARRIER MKT_CARRIER IATA_Code_Marketing_Airline "
    "marketing_carrier",
    "carrier_dot_id": "DOT_ID_Reporting_Airline DOT_ID_Operating_Airline OP_CARRIER_AIRLINE_ID AirlineID DOT_CODE",
    "flight_number": "Flight_Number_Reporting_Airline Flight_Number_Operating_Airline OP_CARRIER_FL_NUM FlightNum "
    "FLIGHT_NUMBER FL_NUM FL_NUMBER Flight_Number_Marketing_Airline MKT_CARRIER_FL_NUM",
    "flight_label": "Flight",
    "tail_number": "Tail_Number TailNum",
    "origin": "Origin ORIGIN_AIRPORT OriginAirportID OriginAirportSeqID",
    "dest": "Dest DESTINATION_AIRPORT Destination DestAirportID DestAirportSeqID Dest_Airport",
    "distance_miles": "Distance",
    "departure_clock": "CRSDepTime SCHEDULED_DEPARTURE sched_dep_time Scheduled_Departure_Time",
    "arrival_clock": "CRSArrTime SCHEDULED_ARRIVAL sched_arr_time Scheduled_Arrival_Time",
    "block_minutes": "CRSElapsedTime SCHEDULED_TIME Scheduled_Elapsed_Time",
    "departure_delay_minutes": "DepDelay DEPARTURE_DELAY",
    "arrival_delay_minutes": "ArrDelay ARRIVAL_DELAY",
    "taxi_out_minutes": "TaxiOut taxi_out_minutes",
    "taxi_in_minutes": "TaxiIn taxi_in_minutes",
    "diverted_arrival_delay_minutes": "DivArrDelay diverted_arrival_delay_minutes",
    "carrier_delay_minutes": "CarrierDelay AIRLINE_DELAY DELAY_DUE_CARRIER",
    "weather_delay_minutes": "WeatherDelay DELAY_DUE_WEATHER",
    "nas_delay_minutes": "NASDelay AIR_SYSTEM_DELAY DELAY_DUE_NAS",
    "security_delay_minutes": "SecurityDelay DELAY_DUE_SECURITY",
    "late_aircraft_delay_minutes": "LateAircraftDelay DELAY_DUE_LATE_AIRCRAFT",
    "is_cancelled": "Cancelled Canceled is_cancelled",
    "cancellation_code": "CancellationCode CANCELLATION_REASON",
    "is_diverted": "Diverted is_diverted",
    "diverted_to": "Div1Airport",
    "actual_departure_clock": "DepTime DEPARTURE_TIME Actual_Departure_Time",
    "actual_arrival_clock": "ArrTime ARRIVAL_TIME Actual_Arrival_Time",
    "actual_block_minutes": "ActualElapsedTime ELAPSED_TIME",
    "departure_late_minutes": "DepDelayMinutes DEP_DELAY_NEW",
    "arrival_late_minutes": "ArrDelayMinutes ARR_DELAY_NEW",
    "origin_offset": "DEP_AIRPORT_TZOFFSET",
    "dest_offset": "ARR_AIRPORT_TZOFFSET",
}
ALIASES = {field: spellings.split() for field, spellings in _SPELLINGS.items()}
KNOWN_NAMES = known_names(ALIASES)

CAUSES = [f"{cause}_delay_minutes" for cause in ("carrier", "weather", "nas", "security", "late_aircraft")]
# Empty on most rows, so a spreadsheet that trims empty cells may leave them out.
OFTEN_EMPTY = {*CAUSES, "diverted_to", "cancellation_code"}
TAXI_TIMES = ["taxi_out_minutes", "taxi_in_minutes"]
# Details, and what is read only to check or mend other fields. A bad cell in one costs no row.
CHECK_ONLY = {"actual_arrival_clock", "actual_block_minutes", "flight_label", "origin_offset", "dest_offset"}
CHECK_ONLY |= {*TAXI_TIMES, "diverted_arrival_delay_minutes"}
_PER_FLIGHT = {"departure_clock", "arrival_clock", "actual_departure_clock", "tail_number"}
_MOSTLY_PER_FLIGHT = {"flight_number", "block_minutes", "departure_delay_minutes", "arrival_delay_minutes"}
_MARKETING = {"marketingairlinenetwork", "mktuniquecarrier", "mktcarrier"}

# For files that have lost their header. A run of dots stands for that many columns of no use.
_HEADERS = {
    "Data Expo": "Year Month DayofMonth DayOfWeek DepTime CRSDepTime ArrTime CRSArrTime UniqueCarrier FlightNum "
    "TailNum ActualElapsedTime CRSElapsedTime . ArrDelay DepDelay Origin Dest Distance TaxiIn TaxiOut Cancelled "
    "CancellationCode Diverted CarrierDelay WeatherDelay NASDelay SecurityDelay LateAircraftDelay",
    "BTS's monthly files": "Year . Month DayofMonth .. UniqueCarrier AirlineID . TailNum FlightNum ... Origin ........ "
    "Dest ..... CRSDepTime DepTime DepDelay .... TaxiOut .. TaxiIn CRSArrTime ArrTime ArrDelay .... Cancelled "
    "CancellationCode Diverted CRSElapsedTime ActualElapsedTime .. Distance . CarrierDelay WeatherDelay NASDelay "
    "SecurityDelay LateAircraftDelay ...... DivArrDelay . Div1Airport " + "." * 39,
}
HEADERS = {
    layout: [normal_name(name) or "unused" for name in header.replace(".", ". ").split()]
    for layout, header in _HEADERS.items()
}

NOT_FLIGHTS = "not flight data"
_GIVE_FLIGHTS = "Give a BTS on-time file, with each flight's date, carrier, airports and scheduled times."
_SIDE_TABLE = "Give side tables with their own options."
_WHOLE_TABLE = Message(
    "Download the Reporting Carrier On-Time Performance table, or let ", Command("update"), " do so."
)
# Tables that often lie beside the flights: columns that only they have, and what to do if one is given as a source.
_OTHER_TABLES = {
    "an aircraft table": ({"enginetype", "manufactureyear", "nnumber", "typeacft", "horsepower"}, _SIDE_TABLE),
    "a capacity table": ({"visuallow", "arrivalrate", "departurerate"}, _SIDE_TABLE),
    "a T-100 table": ({"departuresperformed"}, _SIDE_TABLE),
    "a weather table": (
        {"prcp", "tmax", "awnd", "tmpf", "sknt", "p01i", "visib", "ghcnid", "windmps", "snowfallmm"}
        | {"temperaturequalitycode", "precipitationmm", "precipitationin"},
        Message("Give it with ", Option("weather"), "."),
    ),
    "an airport table": ({"iata", "displayairportname", "latitude"}, _SIDE_TABLE),
    "a look-up table": ({"description", "iatacode"}, _SIDE_TABLE),
    "BTS's monthly totals by cause": ({"arrflights"}, _WHOLE_TABLE),
    "a table that knockon wrote": ({"scheduleddepartureutc", "rotationid", "otpf"}, _GIVE_FLIGHTS),
    "a planner's schedule": (
        {"turnafterminutes"},
        Message("Give it to ", Command("retime"), " or ", Command("reroute"), "."),
    ),
}
_DETAILED = "a page of BTS's Detailed Statistics, which has one end of the flights at one airport, and no rotations"
_DETAILED_MARK = "datemmddyyyy"
OTHER_NAMES = {_DETAILED_MARK}.union(*(columns for columns, _ in _OTHER_TABLES.values()))


def why_not_flights(names: Sequence[str], constants: Collection[str] = ()) -> str | None:
    """Say why a header is not that of a flight table, if it is not.

    A flight table that lacks some of what is needed still gives None, since it must be refused and not passed over.
    """
    found = {*find_columns(names, ALIASES), *constants}
    if _DETAILED_MARK in names:
        return _DETAILED
    kind = next((kind for kind, (columns, _) in _OTHER_TABLES.items() if columns.intersection(names)), None)
    if kind and "departure_clock" not in found:
        return f"{NOT_FLIGHTS}, but {kind}"
    present = sum(_essentials(found).values())
    # A summary by day and route has four of the essentials too.
    is_flights = (present >= 2 and found & _PER_FLIGHT) or (present >= 4 and found & _MOSTLY_PER_FLIGHT)
    return None if is_flights else NOT_FLIGHTS


def cure_for(reason: str) -> str:
    cures = (cure for kind, (_, cure) in _OTHER_TABLES.items() if reason.endswith(kind))
    return _WHOLE_TABLE if reason == _DETAILED else next(cures, _GIVE_FLIGHTS)


def is_marketing(names: Sequence[str]) -> bool:
    return not _MARKETING.isdisjoint(names)


def has_date(fields: Collection[str]) -> bool:
    return "date" in fields or {"year", "month", "day"}.issubset(fields)


def _essentials(found: Collection[str]) -> dict[str, bool]:
    return {
        "the date (FlightDate, or Year, Month and DayofMonth)": has_date(found),
        "the carrier (Reporting_Airline or UniqueCarrier)": "carrier" in found,
        "the origin (Origin)": "origin" in found,
        "the destination (Dest)": "dest" in found,
        "the scheduled departure (CRSDepTime or CRS_DEP_TIME)": "departure_clock" in found,
        "the scheduled arrival (CRSArrTime or CRS_ARR_TIME) or scheduled elapsed time (CRSElapsedTime or "
        "CRS_ELAPSED_TIME)": "arrival_clock" in found or "block_minutes" in found,
    }


def flight_columns(file: str, names: Sequence[str], constants: Collection[str] = ()) -> dict[str, int]:
    """Find the position of each field worth reading. A header without the essentials is refused."""
    found = find_columns(names, ALIASES)
    fields = {*found, *constants}
    if missing := [name for name, is_there in _essentials(fields).items() if not is_there]:
        raise KnockonError(f"{file} lacks {'; '.join(missing)}. Give a BTS on-time file with these columns.")
    unused = ["date", "weekday"] if {"year", "month", "day"} <= fields else ["year", "month", "day", "weekday"]
    if {"departure_delay_minutes", "arrival_delay_minutes"} <= fields:
        unused += ["departure_late_minutes", "arrival_late_minutes"]
    unused += ["flight_label"] if "flight_number" in fields else []
    wanted = {field: index for field, index in found.items() if field not in unused}
    if wanted.get("carrier", -1) == wanted.get("marketing_carrier"):
        # A column is read once. With no operator named, the airline that sold the flight stands for it.
        del wanted["carrier"]
    doubled = [field for field, index in wanted.items() if names.count(names[index]) > 1]
    if repeated := [ALIASES[field][0] for field in doubled if field not in CHECK_ONLY]:
        raise KnockonError(f"{file} has more than one column for {', '.join(repeated)}. Keep one of each.")
    return {field: index for field, index in wanted.items() if field not in doubled}
