"""Legs, turn times and capacities."""

from knockon.pipelines.lake.declared.kinds import MINUTES, big_integer, flag, free_text, integer, layout, real, text

# The parts of a leg's own delay, beside its wait for the aircraft. Each lies in one phase and with one party.
PARTS = {
    "gate_airline": "at the gate that is the airline's",
    "gate_origin": "at the gate that is the origin's",
    "gate_destination": "at the gate that is a hold for the destination",
    "taxi_out_origin": "in taxi-out that is the origin's",
    "taxi_out_destination": "in taxi-out that is a hold for the destination",
    "air_airline": "in the air that is the airline's: a short block, or time lost on the way",
    "air_destination": "in the air that is the destination's",
    "taxi_in_destination": "in taxi-in, which is the destination's",
}
PHASES = {phase: [part for part in PARTS if part.startswith(phase)] for phase in ("gate", "taxi_out", "air", "taxi_in")}
PARTIES = {party: [part for part in PARTS if part.endswith(party)] for party in ("airline", "origin", "destination")}

COLUMNS = {
    "airline": text("The carrier code, with the DOT id added where an earlier airline in the lake had that code."),
    "rotation_id": free_text("The `flight_id` of the rotation's first leg."),
    "position": integer("Place in the rotation, from 1. In slot_blame, 0 holds what diverted flights caused."),
    "link": text("`linked`, or why a rotation starts here: `first`, `station_break`, `overlap` or `no_tail`."),
    "follows": text(
        "`diversion` or `cancellation`, where a rotation starts within a day of one on the aircraft's last flight."
    ),
    "is_rotation_inferred": flag(
        "The flight has no tail number, so its rotation is inferred and `tail_number` is a made-up name, from ~."
    ),
    "aircraft_model": text("Model, from the aircraft table."),
    "aircraft_age_years": integer("Year of the flight less year of manufacture.", "years"),
    "seats": integer("Seats, from the aircraft table."),
    "passengers": real("Mean passengers, from T-100: the cabin's seats times load factor, or passengers a departure."),
    "ground_minutes": integer("Scheduled ground time G since the aircraft's last arrival at this airport.", MINUTES),
    "actual_ground_minutes": integer("Actual ground time, on linked legs.", MINUTES),
    "min_turn_minutes": integer("Minimum time to turn the aircraft, T.", MINUTES),
    "buffer_minutes": integer("Ground buffer B = G - T; 0 where a rotation starts.", MINUTES),
    "spillover_minutes": integer("Observed spill-over L from the previous leg, or from a diverted flight.", MINUTES),
    "intrinsic_block_minutes": integer(
        "Observed intrinsic block time D: Q plus arrival delay, less L. With no tail L is unknown, and stays in.",
        MINUTES,
    ),
    "intrinsic_delay_minutes": integer(
        "The part of the arrival delay that is the leg's own, swap delay included.", MINUTES
    ),
    "swap_delay_minutes": integer(
        "The part of `intrinsic_delay_minutes` that waited for the aircraft after a swap, diversion or cancellation.",
        MINUTES,
    ),
    **{
        f"{part}_minutes": integer(f"The part of `intrinsic_delay_minutes` {where}.", MINUTES)
        for part, where in PARTS.items()
    },
    "propagated_delay_minutes": integer("The part of the arrival delay that the leg inherited.", MINUTES),
    "departure_congestion": real("Departures scheduled around this one, over the origin's hourly capacity.", "ratio"),
    "arrival_congestion": real("Arrivals scheduled around this one, over the destination's hourly capacity.", "ratio"),
    "model_period": text("The training period behind this row."),
    "airport": text("Airport code."),
    "turns": big_integer("Turns observed in this very group.", "turns"),
    "turns_used": big_integer("Turns in the group that the percentiles come from.", "turns"),
    "fallback_level": text("That group: `carrier_model_airport`, `carrier_airport`, `carrier` or `all`."),
    **{f"p{q:02d}_minutes": integer(f"{q}th percentile of actual ground time.", MINUTES) for q in (5, 25, 50, 75, 95)},
    "departure_capacity": real("Departures that the airport can handle.", "flights an hour"),
    "arrival_capacity": real("Arrivals that the airport can handle.", "flights an hour"),
    "is_capacity_given": flag("The capacity comes from the capacity table, not from the schedule."),
}

TABLES = {
    "legs": layout(
        "completed flight",
        "flight_id",
        "flight_date carrier airline flight_number tail_number origin dest scheduled_departure_utc",
        "departure_hour arrival_hour rotation_id position link aircraft_model aircraft_age_years seats passengers",
        "scheduled_block_minutes ground_minutes actual_ground_minutes min_turn_minutes buffer_minutes",
        "departure_delay_minutes arrival_delay_minutes late_aircraft_delay_minutes spillover_minutes",
        "intrinsic_block_minutes intrinsic_delay_minutes propagated_delay_minutes",
        "departure_congestion arrival_congestion model_period swap_delay_minutes is_rotation_inferred follows",
        *(f"{part}_minutes" for part in PARTS),
    ),
    "turn_times": layout(
        "model period, carrier, aircraft model and airport",
        "model_period carrier aircraft_model airport",
        "min_turn_minutes p05_minutes p25_minutes p50_minutes p75_minutes p95_minutes turns turns_used fallback_level",
    ),
    "capacities": layout(
        "model period and airport", "model_period airport", "departure_capacity arrival_capacity is_capacity_given"
    ),
}
