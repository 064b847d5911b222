"""Observed delay, traced to where it began."""

from knockon.pipelines.lake.declared.kinds import MINUTES, big_integer, free_text, integer, layout, real

_PASSENGER_MINUTES = "passenger minutes"

COLUMNS = {
    "inherited_minutes": integer(
        "Arrival delay that began on earlier legs; equals `propagated_delay_minutes`.", MINUTES
    ),
    "caused_minutes": integer(
        "Arrival delay on later legs that began on this one: the sum of its NIAD (equation 5).", MINUTES
    ),
    "swap_caused_minutes": integer(
        "The part of `caused_minutes` that began as swap delay: not this leg's fault.", MINUTES
    ),
    "caused_passenger_minutes": big_integer(
        "`caused_minutes`, each times the passengers on the later leg, where those are known.", _PASSENGER_MINUTES
    ),
    "caused_with_passengers_minutes": integer(
        "The part of `caused_minutes` on legs whose passengers are known.", MINUTES
    ),
    "cause_flight_id": free_text("The earlier leg of the rotation on which the delay began."),
    "niad_minutes": integer("Arrival delay of the leg that began on the earlier one: NIAD (equation 5).", MINUTES),
    "swap_niad_minutes": integer("The part of `niad_minutes` that began as swap delay.", MINUTES),
    "intrinsic_delay_minutes_sum": big_integer("Sum of `intrinsic_delay_minutes`.", MINUTES),
    "swap_delay_minutes_sum": big_integer("Sum of `swap_delay_minutes`.", MINUTES),
    "inherited_minutes_sum": big_integer("Sum of `inherited_minutes`.", MINUTES),
    "caused_minutes_sum": big_integer("Sum of `caused_minutes`.", MINUTES),
    "swap_caused_minutes_sum": big_integer("Sum of `swap_caused_minutes`.", MINUTES),
    "caused_passenger_minutes_sum": big_integer("Sum of `caused_passenger_minutes`.", _PASSENGER_MINUTES),
    "caused_with_passengers_minutes_sum": big_integer("Sum of `caused_with_passengers_minutes`.", MINUTES),
    "caused_inbound_minutes_sum": big_integer(
        "Sum of `caused_minutes` over the legs that reached the airport.", MINUTES
    ),
    "capped_caused_minutes_sum": big_integer(
        "Sum of `caused_minutes` less `swap_caused_minutes`, up to 120 a leg.", MINUTES
    ),
    "typical_caused_minutes": real("Capped minutes caused a flight, shrunk toward those of similar flights.", MINUTES),
    "typical_rank": integer("Rank by `typical_caused_minutes` in the month; 1 is the first to fix."),
}

# The measures of a leg that only its tail can give. Every summary of blame has their sums.
_DELAY = ["intrinsic_delay_minutes", "inherited_minutes", "caused_minutes"]
_DETAIL = ["swap_delay_minutes", "swap_caused_minutes", "caused_passenger_minutes", "caused_with_passengers_minutes"]
TRACED = [*_DELAY, *_DETAIL]
_DELAY_SUMS = " ".join(f"{name}_sum" for name in _DELAY)
_DETAIL_SUMS = " ".join(f"{name}_sum" for name in _DETAIL)
_LEGS = f"completed_flights late_arrivals observed_delay_minutes_sum flights_with_tail {_DELAY_SUMS} {_DETAIL_SUMS}"
_FLIGHTS = f"scheduled_flights cancelled_flights diverted_flights {_LEGS} capped_caused_minutes_sum"

TABLES = {
    "flight_blame": layout(
        "leg with a known tail",
        "flight_id",
        "flight_date carrier origin dest inherited_minutes caused_minutes",
        *_DETAIL,
        "is_rotation_inferred",
    ),
    "flight_niad": layout(
        "leg and earlier leg that delayed it",
        "flight_id cause_flight_id",
        "flight_date carrier origin dest niad_minutes swap_niad_minutes",
    ),
    "carrier_blame": layout("month and carrier", "month carrier", "flights_with_tail", _DELAY_SUMS, _DETAIL_SUMS),
    "airport_blame": layout(
        "month and airport, over the legs that left it",
        "month airport",
        f"flights_with_tail {_DELAY_SUMS} caused_inbound_minutes_sum {_DETAIL_SUMS}",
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
