"""Observed delay, traced to where it began."""

from knockon.pipelines.lake.declared.kinds import MIN, layout, total, whole

COLUMNS = {
    "inherited_minutes": whole("Arrival delay that began on earlier legs; equals `propagated_delay_minutes`.", MIN),
    "caused_minutes": whole(
        "Arrival delay on later legs that began on this one: the sum of its NIAD (equation 5).", MIN
    ),
    "intrinsic_delay_minutes_sum": total("Sum of `intrinsic_delay_minutes`.", MIN),
    "inherited_minutes_sum": total("Sum of `inherited_minutes`.", MIN),
    "caused_minutes_sum": total("Sum of `caused_minutes`.", MIN),
    "caused_inbound_minutes_sum": total("Sum of `caused_minutes` over the legs that reached the airport.", MIN),
}

_SUMS = "flights_with_tail intrinsic_delay_minutes_sum inherited_minutes_sum caused_minutes_sum"
TABLES = {
    "flight_blame": layout(
        "leg with a known tail", "flight_id", "flight_date carrier origin dest inherited_minutes caused_minutes"
    ),
    "carrier_blame": layout("month and carrier", "month carrier", _SUMS),
    "airport_blame": layout(
        "month and airport, over the legs that left it", "month airport", _SUMS, "caused_inbound_minutes_sum"
    ),
}
