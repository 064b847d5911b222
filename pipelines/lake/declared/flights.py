"""Flights and rejects."""

from knockon.pipelines.lake.declared.kinds import MIN, day, flag, instant, layout, own_text, text, total, whole

COLUMNS = {
    "flight_id": own_text(
        "Date, carrier, flight number, origin and scheduled clock, with a suffix where these repeat."
    ),
    "flight_date": day("Scheduled date of departure at the origin."),
    "carrier": text("Code of the operating carrier."),
    "carrier_dot_id": whole("The DOT's id of the airline, where the source gives it."),
    "flight_number": whole("Flight number."),
    "tail_number": text("Registration or fleet number of the aircraft that flew; null if unknown."),
    "origin": text("Airport of departure."),
    "dest": text("Scheduled airport of arrival."),
    "distance_miles": whole("Distance between the airports.", "statute miles"),
    "scheduled_departure_utc": instant("Scheduled departure from the gate."),
    "scheduled_arrival_utc": instant("Scheduled departure plus scheduled block time."),
    "actual_departure_utc": instant("Scheduled departure plus departure delay."),
    "actual_arrival_utc": instant("Scheduled arrival plus arrival delay."),
    "departure_hour": whole("Hour of scheduled departure at the origin, 0 to 23.", "local hour"),
    "arrival_hour": whole("Hour of scheduled arrival at the destination, 0 to 23.", "local hour"),
    "scheduled_block_minutes": whole("Scheduled time from gate to gate, Q.", MIN),
    "departure_delay_minutes": whole("Actual less scheduled departure; negative if early.", MIN),
    "arrival_delay_minutes": whole("Actual less scheduled arrival; negative if early, null if diverted.", MIN),
    "carrier_delay_minutes": whole("Delay that the airline reported as its own.", MIN),
    "weather_delay_minutes": whole("Delay reported as extreme weather.", MIN),
    "nas_delay_minutes": whole("Delay reported as the National Airspace System's.", MIN),
    "security_delay_minutes": whole("Delay reported as security.", MIN),
    "late_aircraft_delay_minutes": whole("Delay reported as a late inbound aircraft.", MIN),
    "is_cancelled": flag("The flight was cancelled."),
    "cancellation_code": text("A carrier, B weather, C airspace, D security."),
    "is_diverted": flag("The flight was diverted."),
    "diverted_to": text("First airport of diversion, where the source gives it."),
    "is_duplicate": flag("The row repeats another row's date, carrier, number, route and scheduled departure."),
    "is_impossible": flag("The times cannot be right: no usable block time, or an arrival not after the departure."),
    "is_arrival_missing": flag("Neither cancelled nor diverted, yet without an arrival delay."),
    "is_departure_derived": flag("Both scheduled clocks were 0, so the departure is the actual one less its delay."),
    "is_block_time_derived": flag("The scheduled block time was missing or not positive, and comes from the clocks."),
    "is_arrival_clock_mismatch": flag("The source's scheduled arrival clock disagrees with `scheduled_arrival_utc`."),
    "is_clock_ambiguous": flag("The scheduled departure is a local time that daylight saving skipped or repeated."),
    "is_airport_unknown": flag("No time zone is known for the origin or the destination."),
    "is_tail_unknown": flag("The tail number is missing or a placeholder."),
    "is_leg": flag("The flight was completed and is usable, so it has a row in `legs`."),
    "file": text("Name of the source file."),
    "line": total("Line in that file, counted from 1 (for Parquet, the row).", ""),
    "reason": own_text("Why the row could not be read."),
    "raw_text": own_text("The row as it stood in the file."),
}

QUALITY_FLAGS = [
    "is_duplicate",
    "is_impossible",
    "is_arrival_missing",
    "is_departure_derived",
    "is_block_time_derived",
    "is_arrival_clock_mismatch",
    "is_clock_ambiguous",
    "is_airport_unknown",
    "is_tail_unknown",
]

TABLES = {
    "flights": layout(
        "readable source row",
        "flight_id",
        "flight_date carrier carrier_dot_id flight_number tail_number origin dest distance_miles",
        "scheduled_departure_utc scheduled_arrival_utc actual_departure_utc actual_arrival_utc",
        "departure_hour arrival_hour scheduled_block_minutes departure_delay_minutes arrival_delay_minutes",
        "carrier_delay_minutes weather_delay_minutes nas_delay_minutes security_delay_minutes",
        "late_aircraft_delay_minutes is_cancelled cancellation_code is_diverted diverted_to",
        *QUALITY_FLAGS,
        "is_leg",
    ),
    "rejects": layout("unreadable source row", "", "file line reason raw_text"),
}
