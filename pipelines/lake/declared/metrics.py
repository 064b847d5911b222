"""Metrics by flight, and their summaries."""

from knockon.pipelines.lake.declared.kinds import (
    LOG_MINUTES,
    MINUTES,
    PROBABILITY,
    Layout,
    big_integer,
    day,
    flag,
    integer,
    layout,
    real,
    text,
)

# A leg's figures are rounded to these steps. They are binary, so that every tool gets the same sums in any order.
_PROBABILITY_STEP, _MINUTE_STEP, _PARAMETER_STEP = 2.0**-14, 2.0**-7, 2.0**-17

_METRICS = {
    "model": text("`loglaplace` or `learned`. Filter on one before you add rows up."),
    "month": day("First day of the month."),
    "is_in_sample": flag("The model was trained on these flights' days."),
    "location": real(
        "Log-Laplace location of the whole intrinsic block time by the paper's regression, γ included.",
        LOG_MINUTES,
        _PARAMETER_STEP,
    ),
    "scale": real("Log-Laplace scale b of the same.", step=_PARAMETER_STEP),
    "is_scale_capped": flag("b was cut to the cap."),
    "is_route_thin": flag("The route had too few training legs, so the forecast rests mostly on its schedule."),
    "is_level_unseen": flag("A carrier, month, weekday or hour was not in training, and got the mean effect."),
    "otpf_intrinsic": real(
        "On-time probability without spill-over (equation 12); null with no tail.", PROBABILITY, _PROBABILITY_STEP
    ),
    "otpf": real("On-time probability with spill-over (equation 10).", PROBABILITY, _PROBABILITY_STEP),
    "otpf_dot": real(
        "Probability of arriving within the DOT's allowance (equation 11).", PROBABILITY, _PROBABILITY_STEP
    ),
    "expected_intrinsic_delay_minutes": real(
        "Expected arrival delay without spill-over; null with no tail.", MINUTES, _MINUTE_STEP
    ),
    "expected_delay_minutes": real("Expected arrival delay with spill-over; early counts as 0.", MINUTES, _MINUTE_STEP),
    "fepd": real("Fraction of expected delay that is propagated (equations 17 and 18).", "share", _PROBABILITY_STEP),
    "nip": real(
        "Network impact on probability: on-time arrivals lost later in the rotation (equation 19). "
        "Only the paper's two-moment matching can make it negative.",
        PROBABILITY,
        _PROBABILITY_STEP,
    ),
    "nid_minutes": real(
        "Network impact on delay: expected delay added later in the rotation (equation 20).", MINUTES, _MINUTE_STEP
    ),
    "is_bottleneck": flag("The leg with its rotation's largest NIP (equation 21)."),
    "is_delay_bottleneck": flag("The leg with its rotation's largest NID."),
    "block_buffer_minutes": real(
        "Scheduled block time less the expected intrinsic block time; null with no tail.", MINUTES, _MINUTE_STEP
    ),
    "otpd": real(
        "Drop in on-time probability from spill-over (equation 16). Only the paper's model can make it negative.",
        PROBABILITY,
    ),
    "departures": big_integer("Scored legs that left the airport."),
    "arrivals": big_integer("Scored legs that reached the airport."),
    "tnd_minutes": real("Total network delay: the NID of all legs from or to the airport (equation 22).", MINUTES),
    "pfnd_minutes": real("Per-flight network delay: TND over `flights_with_tail` (equation 23).", MINUTES),
    "tnd_rank": integer("Rank by TND in the month; 1 spreads the most."),
    "pfnd_rank": integer(
        "Rank by PFND in the month, among airports with at least 0.2% of all departures and arrivals."
    ),
}

# What the summary tables add up, then the rates that are quotients of two of these.
SUMS = {
    "flights": big_integer("Scored legs."),
    "flights_with_tail": big_integer("Legs with a known tail. Intrinsic and propagation measures cover only these."),
    "linked_flights": big_integer("Legs that follow another in a rotation."),
    "otpf_intrinsic_sum": real("Sum of `otpf_intrinsic`.", "legs"),
    "otpf_sum": real("Sum of `otpf`.", "legs"),
    "otpf_dot_sum": real("Sum of `otpf_dot`.", "legs"),
    "otpd_sum": real("Sum of `otpf_intrinsic` less `otpf`, over legs with a tail.", "legs"),
    "expected_delay_minutes_sum": real("Sum of `expected_delay_minutes`.", MINUTES),
    "expected_traced_minutes_sum": real("The same over legs with a tail.", MINUTES),
    "expected_propagated_minutes_sum": real("Sum of expected delay less expected intrinsic delay.", MINUTES),
    "nip_sum": real("Sum of `nip`.", "legs"),
    "nid_minutes_sum": real("Sum of `nid_minutes`.", MINUTES),
    "bottlenecks": big_integer("Legs that are their rotation's bottleneck by NIP."),
    "delay_bottlenecks": big_integer("Legs that are their rotation's bottleneck by NID."),
    "ground_buffer_minutes_sum": big_integer("Sum of `buffer_minutes` over linked legs.", MINUTES),
    "block_buffer_minutes_sum": real("Sum of `block_buffer_minutes`.", MINUTES),
    "observed_intrinsic_on_time": big_integer("Legs that would have arrived on schedule without their spill-over."),
    "observed_on_time": big_integer("Legs that arrived on or before schedule."),
    "observed_on_time_dot": big_integer("Legs that arrived less than the allowance late."),
    "observed_delay_minutes_sum": big_integer("Sum of arrival delay; early counts as 0.", MINUTES),
    "observed_traced_minutes_sum": big_integer("The same over legs with a tail.", MINUTES),
    "observed_propagated_minutes_sum": big_integer("Sum of `propagated_delay_minutes`.", MINUTES),
    "observed_made_late": big_integer("Legs that were late only through their spill-over."),
    "observed_ground_buffer_minutes_sum": big_integer(
        "Sum of actual ground time less minimum turn, over linked legs.", MINUTES
    ),
    "observed_block_buffer_minutes_sum": big_integer("Sum of scheduled less observed intrinsic block time.", MINUTES),
    "reported_late_aircraft_minutes_sum": big_integer("Sum of `late_aircraft_delay_minutes`.", MINUTES),
}

FLIGHT_NUMBER_SUMS = ["flights", "flights_with_tail", "otpf_dot_sum", "nid_minutes_sum"]

RATES = {
    "otpf_intrinsic": ("otpf_intrinsic_sum", "flights_with_tail"),
    "otpf": ("otpf_sum", "flights"),
    "otpf_dot": ("otpf_dot_sum", "flights"),
    "otpd": ("otpd_sum", "flights_with_tail"),
    "fepd": ("expected_propagated_minutes_sum", "expected_traced_minutes_sum"),
    "expected_delay_minutes": ("expected_delay_minutes_sum", "flights"),
    "mean_ground_buffer_minutes": ("ground_buffer_minutes_sum", "linked_flights"),
    "mean_block_buffer_minutes": ("block_buffer_minutes_sum", "flights_with_tail"),
    "observed_otpf_intrinsic": ("observed_intrinsic_on_time", "flights_with_tail"),
    "observed_otpf": ("observed_on_time", "flights"),
    "observed_otpf_dot": ("observed_on_time_dot", "flights"),
    "observed_otpd": ("observed_made_late", "flights_with_tail"),
    "observed_fepd": ("observed_propagated_minutes_sum", "observed_traced_minutes_sum"),
    "observed_delay_minutes": ("observed_delay_minutes_sum", "flights"),
    "observed_ground_buffer_minutes": ("observed_ground_buffer_minutes_sum", "linked_flights"),
    "observed_block_buffer_minutes": ("observed_block_buffer_minutes_sum", "flights_with_tail"),
}

_QUOTIENTS = {
    name: real(f"`{top}` over `{bottom}`.", MINUTES if name.endswith("minutes") else "share")
    for name, (top, bottom) in RATES.items()
    if name not in _METRICS
}

COLUMNS = _METRICS | SUMS | _QUOTIENTS


def _summary(row: str, by: str, extra: str = "") -> Layout:
    return layout(f"month, model and {row}", f"month model {by}", "model_period is_in_sample", extra, *RATES, *SUMS)


TABLES = {
    "flight_metrics": layout(
        "scored leg and model",
        "flight_id model",
        "flight_date carrier origin dest departure_hour position model_period is_in_sample",
        "otpf_intrinsic otpf otpf_dot expected_intrinsic_delay_minutes expected_delay_minutes fepd nip nid_minutes",
        "is_bottleneck is_delay_bottleneck block_buffer_minutes location scale",
        "is_scale_capped is_route_thin is_level_unseen is_rotation_inferred",
    ),
    "carrier_metrics": _summary("carrier", "carrier"),
    "airport_metrics": _summary(
        "airport, over the legs that leave or reach it",
        "airport",
        "departures arrivals tnd_minutes pfnd_minutes tnd_rank pfnd_rank",
    ),
    "route_metrics": _summary("route", "origin dest"),
    "flight_number_metrics": layout(
        "month, model, carrier, flight number and route",
        "month model carrier flight_number origin dest",
        "model_period is_in_sample",
        *FLIGHT_NUMBER_SUMS,
    ),
    "hour_metrics": _summary("carrier's local hour of departure", "carrier departure_hour"),
    "position_metrics": _summary("carrier's position in the rotation", "carrier position"),
}
