"""Every published column, declared once: its type, unit and meaning."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Column:
    dtype: pl.DataType
    unit: str
    meaning: str


def text(meaning: str) -> Column:
    return Column(pl.String(), "", meaning)


def flag(meaning: str) -> Column:
    return Column(pl.Boolean(), "", meaning)


def whole(meaning: str, unit: str = "") -> Column:
    return Column(pl.Int32(), unit, meaning)


def total(meaning: str, unit: str = "legs") -> Column:
    return Column(pl.Int64(), unit, meaning)


def real(meaning: str, unit: str = "") -> Column:
    return Column(pl.Float64(), unit, meaning)


def day(meaning: str) -> Column:
    return Column(pl.Date(), "", meaning)


def instant(meaning: str) -> Column:
    return Column(pl.Datetime("ms", "UTC"), "UTC", meaning)


MIN = "minutes"
LOG = "ln minutes"
P = "probability"

_FLIGHTS = {
    "flight_id": text("Date, carrier, flight number, origin and scheduled clock, with a suffix where these repeat."),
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
    "reason": text("Why the row could not be read."),
    "raw_text": text("The row as it stood in the file."),
}

_LEGS = {
    "airline": text("The carrier code, with the DOT id added where an earlier airline in the lake had that code."),
    "rotation_id": text("The `flight_id` of the rotation's first leg."),
    "position": whole("Place in the rotation, from 1."),
    "link": text("`linked`, or why a rotation starts here: `first`, `station_break`, `overlap` or `no_tail`."),
    "aircraft_model": text("Model, from the aircraft table."),
    "aircraft_age_years": whole("Year of the flight less year of manufacture.", "years"),
    "seats": whole("Seats, from the aircraft table."),
    "passengers": real("Mean passengers, from T-100: seats times load factor, or passengers a departure."),
    "ground_minutes": whole("Scheduled ground time G since the aircraft's last arrival at this airport.", MIN),
    "actual_ground_minutes": whole("Actual ground time, on linked legs.", MIN),
    "min_turn_minutes": whole("Minimum time to turn the aircraft, T.", MIN),
    "buffer_minutes": whole("Ground buffer B = G - T; 0 where a rotation starts.", MIN),
    "spillover_minutes": whole("Observed spill-over L from the previous leg.", MIN),
    "intrinsic_block_minutes": whole("Observed intrinsic block time D: Q plus arrival delay, less L.", MIN),
    "intrinsic_delay_minutes": whole("The part of the arrival delay that is the leg's own.", MIN),
    "propagated_delay_minutes": whole("The part of the arrival delay that the leg inherited.", MIN),
    "departure_congestion": real("Departures scheduled around this one, over the origin's hourly capacity.", "ratio"),
    "arrival_congestion": real("Arrivals scheduled around this one, over the destination's hourly capacity.", "ratio"),
    "model_period": text("The training period behind this row."),
    "airport": text("Airport code."),
    "turns": total("Turns observed in this very group.", "turns"),
    "turns_used": total("Turns in the group that the percentiles come from.", "turns"),
    "fallback_level": text("That group: `carrier_model_airport`, `carrier_airport`, `carrier` or `all`."),
    **{f"p{q:02d}_minutes": whole(f"{q}th percentile of actual ground time.", MIN) for q in (5, 25, 50, 75, 95)},
    "departure_capacity": real("Departures that the airport can handle.", "flights an hour"),
    "arrival_capacity": real("Arrivals that the airport can handle.", "flights an hour"),
    "is_capacity_given": flag("The capacity comes from the capacity table, not from the schedule."),
}

_MODELS = {
    "term": text("A numeric regressor, or `factor=level`."),
    "reference_level": text("The level that a factor's term is measured against."),
    "estimate": real("Least-squares coefficient.", LOG),
    "std_error": real("Standard deviation over the day-resampled replicates.", LOG),
    "ci_low": real("Lower end of the confidence interval.", LOG),
    "ci_high": real("Upper end of the confidence interval.", LOG),
    "p_value": real("Two-sided test that the coefficient is zero.", P),
    "ensemble_estimate": real("Mean estimate over the ensemble's draws of days.", LOG),
    "ensemble_significant_share": real("Share of those draws in which the term was significant.", "share"),
    "method": text("`bootstrap` (days with replacement) or `ensemble` (a fraction of days without)."),
    "draw": whole("Number of the replicate or draw, from 1."),
    "is_significant": flag("The term was significant in this ensemble draw, with errors clustered by day."),
    "factor": text("What the row belongs to, such as `route`, `carrier` or `slope`."),
    "level": text("The factor's value. `*` stands for any that has no row."),
    "effect": real("What the level adds to ln D; for a slope, what one unit adds.", LOG),
    "training_legs": total("Legs in the training period behind this row."),
    "calendar_month": whole("Month of the year, 1 to 12; 0 for the part pooled over months."),
    "variance": real("This part of the variance 2b² of ln D.", f"{LOG}²"),
    "training_days": whole("Days in the training period that have legs.", "days"),
    "gamma": real("Median residual γ.", LOG),
    "r_squared": real("Share of the variance of ln D explained, routes included.", "share"),
    "residual_sd": real("Standard deviation of the residuals.", LOG),
    "residual_skewness": real("Skewness of the residuals; a Laplace has 0."),
    "residual_kurtosis": real("Excess kurtosis of the residuals; a Laplace has 3."),
}

_METRICS = {
    "model": text("`loglaplace` or `learned`. Filter on one before you add rows up."),
    "month": day("First day of the month."),
    "is_in_sample": flag("The model was trained on these flights' days."),
    "location": real("Log-Laplace location of the intrinsic block time, γ included.", LOG),
    "scale": real("Log-Laplace scale b of the intrinsic block time."),
    "is_scale_capped": flag("b was cut to the cap."),
    "is_route_thin": flag("The route had too few training legs, so the forecast rests on the scheduled block time."),
    "is_level_unseen": flag("A carrier, month, weekday or hour was not in training, and got the mean effect."),
    "otpf_intrinsic": real("On-time probability without spill-over (equation 12).", P),
    "otpf": real("On-time probability with spill-over (equation 10).", P),
    "otpf_dot": real("Probability of arriving within the DOT's allowance (equation 11).", P),
    "expected_intrinsic_delay_minutes": real("Expected arrival delay without spill-over; early counts as 0.", MIN),
    "expected_delay_minutes": real("Expected arrival delay with spill-over; early counts as 0.", MIN),
    "fepd": real("Fraction of expected delay that is propagated (equations 17 and 18).", "share"),
    "nip": real("Network impact on probability: on-time arrivals lost later in the rotation (equation 19).", P),
    "nid_minutes": real("Network impact on delay: expected delay added later in the rotation (equation 20).", MIN),
    "is_bottleneck": flag("The leg with its rotation's largest NIP (equation 21)."),
    "is_delay_bottleneck": flag("The leg with its rotation's largest NID."),
    "block_buffer_minutes": real("Scheduled block time less the expected intrinsic block time.", MIN),
    "otpd": real("Drop in on-time probability from spill-over (equation 16).", P),
    "departures": total("Scored legs that left the airport."),
    "arrivals": total("Scored legs that reached the airport."),
    "tnd_minutes": real("Total network delay: the NID of all legs from or to the airport (equation 22).", MIN),
    "pfnd_minutes": real("Per-flight network delay: TND over `flights_with_tail` (equation 23).", MIN),
    "tnd_rank": whole("Rank by TND in the month; 1 spreads the most."),
    "pfnd_rank": whole("Rank by PFND in the month, among airports with at least 0.2% of all departures and arrivals."),
}

# What the summary tables add up, then the rates that are quotients of two of these.
SUMS = {
    "flights": total("Scored legs."),
    "flights_with_tail": total("Legs with a known tail. Propagation measures cover only these."),
    "linked_flights": total("Legs that follow another in a rotation."),
    "otpf_intrinsic_sum": real("Sum of `otpf_intrinsic`.", "legs"),
    "otpf_sum": real("Sum of `otpf`.", "legs"),
    "otpf_dot_sum": real("Sum of `otpf_dot`.", "legs"),
    "otpd_sum": real("Sum of `otpf_intrinsic` less `otpf`, over legs with a tail.", "legs"),
    "expected_delay_minutes_sum": real("Sum of `expected_delay_minutes`.", MIN),
    "expected_traced_minutes_sum": real("The same over legs with a tail.", MIN),
    "expected_propagated_minutes_sum": real("Sum of expected delay less expected intrinsic delay.", MIN),
    "nip_sum": real("Sum of `nip`.", "legs"),
    "nid_minutes_sum": real("Sum of `nid_minutes`.", MIN),
    "bottlenecks": total("Legs that are their rotation's bottleneck by NIP."),
    "delay_bottlenecks": total("Legs that are their rotation's bottleneck by NID."),
    "ground_buffer_minutes_sum": total("Sum of `buffer_minutes` over linked legs.", MIN),
    "block_buffer_minutes_sum": real("Sum of `block_buffer_minutes`.", MIN),
    "observed_intrinsic_on_time": total("Legs that would have arrived on schedule without their spill-over."),
    "observed_on_time": total("Legs that arrived on or before schedule."),
    "observed_on_time_dot": total("Legs that arrived less than the allowance late."),
    "observed_delay_minutes_sum": total("Sum of arrival delay; early counts as 0.", MIN),
    "observed_traced_minutes_sum": total("The same over legs with a tail.", MIN),
    "observed_propagated_minutes_sum": total("Sum of `propagated_delay_minutes`.", MIN),
    "observed_made_late": total("Legs that were late only through their spill-over."),
    "observed_ground_buffer_minutes_sum": total("Sum of actual ground time less minimum turn, over linked legs.", MIN),
    "observed_block_buffer_minutes_sum": total("Sum of scheduled less observed intrinsic block time.", MIN),
    "reported_late_aircraft_minutes_sum": total("Sum of `late_aircraft_delay_minutes`.", MIN),
}

RATES = {
    "otpf_intrinsic": ("otpf_intrinsic_sum", "flights"),
    "otpf": ("otpf_sum", "flights"),
    "otpf_dot": ("otpf_dot_sum", "flights"),
    "otpd": ("otpd_sum", "flights_with_tail"),
    "fepd": ("expected_propagated_minutes_sum", "expected_traced_minutes_sum"),
    "expected_delay_minutes": ("expected_delay_minutes_sum", "flights"),
    "mean_ground_buffer_minutes": ("ground_buffer_minutes_sum", "linked_flights"),
    "mean_block_buffer_minutes": ("block_buffer_minutes_sum", "flights"),
    "observed_otpf_intrinsic": ("observed_intrinsic_on_time", "flights"),
    "observed_otpf": ("observed_on_time", "flights"),
    "observed_otpf_dot": ("observed_on_time_dot", "flights"),
    "observed_otpd": ("observed_made_late", "flights_with_tail"),
    "observed_fepd": ("observed_propagated_minutes_sum", "observed_traced_minutes_sum"),
    "observed_delay_minutes": ("observed_delay_minutes_sum", "flights"),
    "observed_ground_buffer_minutes": ("observed_ground_buffer_minutes_sum", "linked_flights"),
    "observed_block_buffer_minutes": ("observed_block_buffer_minutes_sum", "flights"),
}

_QUOTIENTS = {
    name: real(f"`{top}` over `{bottom}`.", MIN if name.endswith("minutes") else "share")
    for name, (top, bottom) in RATES.items()
    if name not in _METRICS
}

COLUMNS = _FLIGHTS | _LEGS | _MODELS | _METRICS | SUMS | _QUOTIENTS
