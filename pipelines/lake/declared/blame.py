"""Observed delay, traced to where it began."""

from knockon.pipelines.lake.declared.kinds import MIN, layout, own_text, real, total, whole

_PASSENGER_MINUTES = "passenger minutes"

COLUMNS = {
    "inherited_minutes": whole("Arrival delay that began on earlier legs; equals `propagated_delay_minutes`.", MIN),
    "caused_minutes": whole(
        "Arrival delay on later legs that began on this one: the sum of its NIAD (equation 5).", MIN
    ),
    "swap_caused_minutes": whole("The part of `caused_minutes` that began as swap delay: not this leg's fault.", MIN),
    "caused_passenger_minutes": total(
        "`caused_minutes`, each times the passengers on the later leg, where those are known.", _PASSENGER_MINUTES
    ),
    "caused_with_passengers_minutes": whole("The part of `caused_minutes` on legs whose passengers are known.", MIN),
    "cause_flight_id": own_text("The earlier leg of the rotation on which the delay began."),
    "niad_minutes": whole("Arrival delay of the leg that began on the earlier one: NIAD (equation 5).", MIN),
    "swap_niad_minutes": whole("The part of `niad_minutes` that began as swap delay.", MIN),
    "intrinsic_delay_minutes_sum": total("Sum of `intrinsic_delay_minutes`.", MIN),
    "swap_delay_minutes_sum": total("Sum of `swap_delay_minutes`.", MIN),
    "inherited_minutes_sum": total("Sum of `inherited_minutes`.", MIN),
    "caused_minutes_sum": total("Sum of `caused_minutes`.", MIN),
    "swap_caused_minutes_sum": total("Sum of `swap_caused_minutes`.", MIN),
    "caused_passenger_minutes_sum": total("Sum of `caused_passenger_minutes`.", _PASSENGER_MINUTES),
    "caused_with_passengers_minutes_sum": total("Sum of `caused_with_passengers_minutes`.", MIN),
    "caused_inbound_minutes_sum": total("Sum of `caused_minutes` over the legs that reached the airport.", MIN),
    "capped_caused_minutes_sum": total("Sum of `caused_minutes` less `swap_caused_minutes`, up to 120 a leg.", MIN),
    "typical_caused_minutes": real("Capped minutes caused a flight, shrunk toward those of similar flights.", MIN),
    "typical_rank": whole("Rank by `typical_caused_minutes` in the month; 1 is the first to fix."),
}

# The measures of a leg that only its tail can give. Every summary of blame has their sums.
TRACED = [
    *("intrinsic_delay_minutes", "inherited_minutes", "caused_minutes", "swap_delay_minutes", "swap_caused_minutes"),
    *("caused_passenger_minutes", "caused_with_passengers_minutes"),
]
_FIRST, _LATER = (" ".join(f"{name}_sum" for name in names) for names in (TRACED[:3], TRACED[3:]))
_LEGS = f"completed_flights late_arrivals observed_delay_minutes_sum flights_with_tail {_FIRST} {_LATER}"
_FLIGHTS = f"scheduled_flights cancelled_flights diverted_flights {_LEGS} capped_caused_minutes_sum"

TABLES = {
    "flight_blame": layout(
        "leg with a known tail",
        "flight_id",
        "flight_date carrier origin dest inherited_minutes caused_minutes",
        *TRACED[3:],
        "is_rotation_inferred",
    ),
    "flight_niad": layout(
        "leg and earlier leg that delayed it",
        "flight_id cause_flight_id",
        "flight_date carrier origin dest niad_minutes swap_niad_minutes",
    ),
    "carrier_blame": layout("month and carrier", "month carrier", "flights_with_tail", _FIRST, _LATER),
    "airport_blame": layout(
        "month and airport, over the legs that left it",
        "month airport",
        f"flights_with_tail {_FIRST} caused_inbound_minutes_sum {_LATER}",
    ),
    "slot_blame": layout(
        "month, carrier, local hour of departure and position in the rotation",
        "month carrier departure_hour position",
        _LEGS,
    ),
    "flight_number_blame": layout(
        "month, carrier, flight number, route and local hour of departure",
        "month carrier flight_number origin dest departure_hour",
        _FLIGHTS,
    ),
    "recurring_flights": layout(
        "month and flight that was flown 4 times or more in it, with its usual destination and hour",
        "month carrier flight_number origin",
        "dest departure_hour typical_rank typical_caused_minutes",
        _FLIGHTS,
    ),
}
