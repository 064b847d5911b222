"""What a table of flights must have, the layouts that BTS publishes, and the other tables that lie beside them."""

from collections.abc import Collection, Sequence

from knockon.pipelines.common import Command, Message, Option
from knockon.pipelines.formats import find_columns, normal_name
from knockon.pipelines.ingest.names import ALIASES

CAUSES = [f"{cause}_delay_minutes" for cause in ("carrier", "weather", "nas", "security", "late_aircraft")]
# Empty on most rows, so a spreadsheet that trims empty cells may leave them out.
OFTEN_EMPTY = {*CAUSES, "diverted_to", "cancellation_code"}
TAXI_TIMES = ["taxi_out_minutes", "taxi_in_minutes"]
# Details, and what is read only to check or mend other fields. A bad cell in one costs no row.
CHECK_ONLY = {"actual_arrival_clock", "actual_block_minutes", "flight_label", "origin_offset", "dest_offset"}
CHECK_ONLY |= {*TAXI_TIMES, "diverted_arrival_delay_minutes", "takeoff_clock", "landing_clock", "status"}
# Fields that are not read if the table has all of these others.
SPARE = {
    **{f"{end}_late_minutes": {"departure_delay_minutes", "arrival_delay_minutes"} for end in ("departure", "arrival")},
    "flight_label": {"flight_number"},
    "route": {"origin", "dest"},
    "status": {"is_cancelled", "is_diverted"},
    "takeoff_clock": {"taxi_out_minutes", "departure_delay_minutes"},
    "landing_clock": {"taxi_in_minutes", "arrival_delay_minutes"},
}
ESSENTIALS = {
    "date": "the date (FlightDate, or Year, Month and DayofMonth)",
    "carrier": "the carrier (Reporting_Airline or UniqueCarrier)",
    "origin": "the origin (Origin)",
    "dest": "the destination (Dest)",
    "departure_clock": "the scheduled departure (CRSDepTime or CRS_DEP_TIME)",
    "arrival_clock": "the scheduled arrival (CRSArrTime or CRS_ARR_TIME) or scheduled elapsed time (CRSElapsedTime or "
    "CRS_ELAPSED_TIME)",
}
_PER_FLIGHT = {"departure_clock", "arrival_clock", "actual_departure_clock"}
_MOSTLY_PER_FLIGHT = {"flight_number", "block_minutes", "departure_delay_minutes", "arrival_delay_minutes"}
_MARKETING = {"marketingairlinenetwork", "mktuniquecarrier", "mktcarrier"}
# Names for the carrier that only BTS's files and their copies have.
_BTS_CARRIERS = {*_MARKETING, "reportingairline", "opuniquecarrier", "opcarrier", "uniquecarrier"}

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
_GIVE_FLIGHTS = "Give a BTS on-time file or an export with each flight's date, carrier, airports and scheduled times."
_SIDE_TABLE = "Give side tables with their own options."
_WHOLE_TABLE = Message(
    "Download the Reporting Carrier On-Time Performance table, or let ", Command("update"), " do so."
)
_OWN_TABLE, _OWN_COLUMNS = "a table that knockon wrote", {"departurehour", "isleg", "otpf", "position"}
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
    _OWN_TABLE: ({"rotationid", "otpf"}, _GIVE_FLIGHTS),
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
    if is_own_table(names):
        return f"{NOT_FLIGHTS}, but {_OWN_TABLE}"
    kind = next((kind for kind, (columns, _) in _OTHER_TABLES.items() if columns.intersection(names)), None)
    if kind and "departure_clock" not in found:
        return f"{NOT_FLIGHTS}, but {kind}"
    present = len(ESSENTIALS) - len(missing_essentials(found))
    has_tail_and_airport = "tail_number" in found and not found.isdisjoint({"origin", "dest"})
    # A summary by day and route has four of the essentials too.
    is_flights = present >= 2 and (found & _PER_FLIGHT or has_tail_and_airport)
    is_flights = is_flights or (present >= 4 and found & _MOSTLY_PER_FLIGHT)
    return None if is_flights else NOT_FLIGHTS


def cure_for(reason: str) -> str:
    cures = (cure for kind, (_, cure) in _OTHER_TABLES.items() if reason.endswith(kind))
    return _WHOLE_TABLE if reason == _DETAILED else next(cures, _GIVE_FLIGHTS)


def is_own_table(names: Sequence[str]) -> bool:
    return {"flightid", "scheduleddepartureutc"} <= set(names) and not _OWN_COLUMNS.isdisjoint(names)


def is_marketing(names: Sequence[str]) -> bool:
    return not _MARKETING.isdisjoint(names)


def is_bts(names: Sequence[str]) -> bool:
    return not _BTS_CARRIERS.isdisjoint(names)


def has_date(fields: Collection[str]) -> bool:
    return "date" in fields or {"year", "month", "day"}.issubset(fields)


def missing_essentials(found: Collection[str], *, has_dated_times: bool = False) -> list[str]:
    """List the `ESSENTIALS` that neither are among the fields nor follow from them."""
    fields = set(found)
    has = {
        "date": has_date(fields) or has_dated_times,
        "carrier": not fields.isdisjoint({"carrier", "marketing_carrier", "designator"}),
        **{end: not fields.isdisjoint({end, "route"}) for end in ("origin", "dest")},
        **{
            f"{end}_clock": f"{end}_clock" in fields or {f"actual_{end}_clock", f"{end}_delay_minutes"} <= fields
            for end in ("departure", "arrival")
        },
    }
    has["arrival_clock"] |= "block_minutes" in fields
    return [field for field, is_there in has.items() if not is_there]
