"""The names that each field of a flight goes by: in BTS's files and their copies, and in the airline trade."""

from itertools import product

from knockon.pipelines.formats import known_names

# For each field, its column names with spaces between them, best first. These are BTS's, Data Expo's and Kaggle's.
_ARCHIVE = {
    "date": "FlightDate FL_DATE Date",
    "year": "Year",
    "month": "Month",
    "day": "DayofMonth Day",
    "weekday": "DayOfWeek",
    "carrier": "Reporting_Airline Operating_Airline OP_UNIQUE_CARRIER UniqueCarrier OP_CARRIER Carrier AIRLINE_CODE "
    "IATA_CODE_Reporting_Airline IATA_Code_Operating_Airline Airline Carrier_Code",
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
    "actual_departure_clock": "DepTime",
    "actual_arrival_clock": "ArrTime",
    "actual_block_minutes": "ActualElapsedTime ELAPSED_TIME",
    "departure_late_minutes": "DepDelayMinutes DEP_DELAY_NEW",
    "arrival_late_minutes": "ArrDelayMinutes ARR_DELAY_NEW",
    "origin_offset": "DEP_AIRPORT_TZOFFSET",
    "dest_offset": "ARR_AIRPORT_TZOFFSET",
}

_SCHEDULED = "scheduled sched sch schd skd sked planned plan published filed"
_ACTUAL = "actual act"
_LEAVES_GATE = "gate_departure gate_out out off_block off_blocks block_off blocks_off"
_REACHES_GATE = "gate_arrival gate_in in on_block on_blocks in_block block_on blocks_on block_in"
_DEPARTS, _ARRIVES = "departure dep dept depart", "arrival arr arrive"
_TAKES_OFF = "takeoff wheels_off airborne runway_departure off"
_LANDS = "landing wheels_on touchdown runway_arrival on"
_PLACE = "airport station stn port apt airport_code iata icao airport_iata airport_icao code airport_fs_code"


def _joined(*choices: str) -> str:
    """Spell every name that takes one word from each of the choices in turn."""
    return " ".join(map("_".join, product(*map(str.split, choices))))


def _either_way(kind: str, events: str) -> str:
    return f"{_joined(kind, events)} {_joined(events, kind)}"


# The names in operations systems, ACARS' out, off, on and in times, airports' A-CDM milestones, the data vendors'
# feeds and Brazil's VRA. Endings such as `time` and `UTC` are taken off before a name is looked up here. A gate time
# comes before a plain departure or arrival, which some systems use for the runway.
_TRADE = {
    "date": "flt_date date_of_flight dof departure_date dep_date scheduled_departure_date scheduled_date std_date "
    "day_of_origin origin_date operating_date operation_date op_date ops_date flight_day leg_date service_date",
    "carrier": "operating_carrier operating_carrier_code operator ac_operator aircraft_operator operator_iata "
    "operator_icao operated_by op_al airline_iata airline_icao airline_designator carrier_iata carrier_icao "
    "carrier_fs_code fn_carrier al icao_empresa_aerea sigla_icao_empresa_aerea",
    "marketing_carrier": "marketing_airline marketing_carrier_code mkt_al sold_as",
    "flight_number": "flight_no flight_nr flight_nbr flt_no flt_nr flt_nbr flt_num flt_number fn_number",
    "flight_label": "flt flight_designator flight_iata flight_code ident_iata flight_icao ident numero_voo callsign",
    "tail_number": "registration reg regn rego tail tail_no tail_nbr ac_tail aircraft_tail aircraft_tail_number "
    f"{_joined('aircraft ac acft', 'registration reg regn')} registration_number reg_no reg_number ship ship_number "
    "ship_no nose_number fleet_number matricula",
    "origin": f"adep orig org from {_joined('origin orig departure dep from', _PLACE)} dep_ap_sched "
    "icao_aerodromo_origem sigla_icao_aeroporto_origem dep departure",
    "dest": f"ades dst to {_joined('dest destination arrival arr to', _PLACE)} arr_ap_sched "
    "icao_aerodromo_destino sigla_icao_aeroporto_destino arr arrival",
    "route": "route sector city_pair",
    "distance_miles": "distance_miles",
    "departure_clock": f"{_either_way(_SCHEDULED, _LEAVES_GATE)} sobt std {_either_way(_SCHEDULED, _DEPARTS)} "
    "partida_prevista",
    "arrival_clock": f"{_either_way(_SCHEDULED, _REACHES_GATE)} sibt sta {_either_way(_SCHEDULED, _ARRIVES)} "
    "chegada_prevista",
    "block_minutes": f"{_joined(_SCHEDULED, 'block block_minutes')} block_minutes",
    "actual_departure_clock": f"{_either_way(_ACTUAL, _LEAVES_GATE)} aobt {_LEAVES_GATE} offblock chocks_off atd "
    f"{_either_way(_ACTUAL, _DEPARTS)} departure_time partida_real",
    "actual_arrival_clock": f"{_either_way(_ACTUAL, _REACHES_GATE)} aibt {_REACHES_GATE} chocks_on ata "
    f"{_either_way(_ACTUAL, _ARRIVES)} arrival_time chegada_real",
    "takeoff_clock": f"{_either_way(_ACTUAL, _TAKES_OFF)} atot {_TAKES_OFF}",
    "landing_clock": f"{_either_way(_ACTUAL, _LANDS)} aldt {_LANDS} landed",
    "departure_delay_minutes": f"{_joined('departure dep', 'delay_min delay_mins gate_delay_minutes')} "
    "departure_delay_minutes",
    "arrival_delay_minutes": f"{_joined('arrival arr', 'delay_min delay_mins gate_delay_minutes')} "
    "arrival_delay_minutes",
    "is_cancelled": "cancelled_flag cancel_flag cancellation_flag is_canceled cnl cnx",
    "is_diverted": "diverted_flag diversion_flag",
    "diverted_to": "diverted_to diversion_airport diverted_airport",
    "status": "flight_status leg_status leg_state status situacao_voo",
}
ALIASES = {field: f"{_ARCHIVE.get(field, '')} {_TRADE.get(field, '')}".split() for field in _ARCHIVE | _TRADE}
KNOWN_NAMES = known_names(ALIASES)

# What advice calls the fields, where that is not the field's own name.
_OURS = {
    "departure_clock": "scheduled_departure",
    "arrival_clock": "scheduled_arrival",
    "actual_departure_clock": "actual_departure",
    "actual_arrival_clock": "actual_arrival",
    "actual_block_minutes": "actual_elapsed_time",
    "takeoff_clock": "takeoff",
    "landing_clock": "landing",
    "flight_label": "flight",
    "departure_delay_minutes": "departure_delay",
    "arrival_delay_minutes": "arrival_delay",
    "is_cancelled": "cancelled",
    "is_diverted": "diverted",
}
OUR_ALIASES = {field: [_OURS.get(field, field), *names] for field, names in ALIASES.items()}
