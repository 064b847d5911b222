"""A month's scored legs summed by carrier, airport, route, hour and position, modelled beside observed.

Each leg's modelled figures are rounded to binary steps, so their sums are exact, and the same in any order.
"""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import is_on_time, ratio, sum_columns
from knockon.pipelines.lake import FLIGHT_NUMBER_SUMS, RATES, SUMS

OBSERVED_COLUMNS = [
    *("link", "buffer_minutes", "actual_ground_minutes", "min_turn_minutes", "arrival_delay_minutes"),
    *("intrinsic_block_minutes", "propagated_delay_minutes", "late_aircraft_delay_minutes"),
    "scheduled_block_minutes",
]
# An airport with a smaller share of all departures and arrivals gets no PFND rank: a few flights would decide it.
# The share is a judgement.
MIN_RANKED_SHARE = 0.002
# The sums that only legs with a tail add to.
_TRACED = [
    *("otpf_intrinsic_sum", "otpd_sum", "expected_traced_minutes_sum", "expected_propagated_minutes_sum"),
    *("nip_sum", "nid_minutes_sum", "bottlenecks", "delay_bottlenecks", "block_buffer_minutes_sum"),
    *("observed_intrinsic_on_time", "observed_traced_minutes_sum", "observed_propagated_minutes_sum"),
    *("observed_made_late", "observed_block_buffer_minutes_sum"),
]


def summary_tables(scored: pl.DataFrame, allowance: int) -> dict[str, pl.DataFrame]:
    """Make each summary table of a month's scored legs. A leg less than `allowance` minutes late is on time."""
    slot, route = ["carrier", "departure_hour", "position"], ["origin", "dest"]
    measures = scored.select(*slot, *route, "flight_number", **_leg_measures(allowance))
    by_slot, by_route = roll_up(measures, slot), roll_up(measures, route)
    tables = {
        "carrier_metrics": roll_up(by_slot, ["carrier"]),
        "airport_metrics": _airport_sums(by_route),
        "route_metrics": by_route,
        "hour_metrics": roll_up(by_slot, ["carrier", "departure_hour"]),
        "position_metrics": roll_up(by_slot, ["carrier", "position"]),
    }
    if not scored["late_aircraft_delay_minutes"].count():
        # Causes were not reported before June 2003, which is not the same as none.
        unknown = pl.lit(None, pl.Int64)
        tables = {name: it.with_columns(reported_late_aircraft_minutes_sum=unknown) for name, it in tables.items()}
    shared = scored.select(
        pl.col("model", "model_period").first(),
        pl.col("is_in_sample").any(),
        month=pl.col("flight_date").first().dt.month_start(),
    )
    tables = {name: with_rates(table) for name, table in tables.items()}
    tables["flight_number_metrics"] = _by_flight_number(measures)
    return {name: table.join(shared, how="cross", maintain_order="left") for name, table in tables.items()}


def _by_flight_number(measures: pl.DataFrame) -> pl.DataFrame:
    keys = ["carrier", "flight_number", "origin", "dest"]
    sums = sum_columns(measures.select(*keys, *FLIGHT_NUMBER_SUMS), keys).sort(keys)
    return sums.with_columns(pl.when(pl.col("flights_with_tail") > 0).then("nid_minutes_sum"))


def _leg_measures(allowance: int) -> dict[str, pl.Expr]:
    """Say what each leg adds to each of `SUMS`."""
    has_tail, delay = pl.col("link") != "no_tail", pl.col("arrival_delay_minutes")
    block_buffer = pl.when(has_tail).then(pl.col("scheduled_block_minutes") - pl.col("intrinsic_block_minutes"))
    return {
        "flights": pl.lit(1),
        "flights_with_tail": has_tail,
        "linked_flights": pl.col("link") == "linked",
        "otpf_intrinsic_sum": pl.col("otpf_intrinsic"),
        "otpf_sum": pl.col("otpf"),
        "otpf_dot_sum": pl.col("otpf_dot"),
        "otpd_sum": pl.col("otpf_intrinsic") - pl.col("otpf"),
        "expected_delay_minutes_sum": pl.col("expected_delay_minutes"),
        "expected_traced_minutes_sum": pl.col("expected_delay_minutes") * has_tail,
        "expected_propagated_minutes_sum": pl.col("expected_delay_minutes")
        - pl.col("expected_intrinsic_delay_minutes"),
        "nip_sum": pl.col("nip"),
        "nid_minutes_sum": pl.col("nid_minutes"),
        "bottlenecks": pl.col("is_bottleneck"),
        "delay_bottlenecks": pl.col("is_delay_bottleneck"),
        "ground_buffer_minutes_sum": pl.col("buffer_minutes"),
        "block_buffer_minutes_sum": pl.col("block_buffer_minutes"),
        "observed_intrinsic_on_time": block_buffer >= 0,
        "observed_on_time": delay <= 0,
        "observed_on_time_dot": is_on_time(allowance),
        "observed_delay_minutes_sum": delay.clip(0),
        "observed_traced_minutes_sum": delay.clip(0) * has_tail,
        "observed_propagated_minutes_sum": pl.col("propagated_delay_minutes"),
        "observed_made_late": (block_buffer >= 0) & (delay > 0),
        "observed_ground_buffer_minutes_sum": pl.col("actual_ground_minutes") - pl.col("min_turn_minutes"),
        "observed_block_buffer_minutes_sum": block_buffer,
        "reported_late_aircraft_minutes_sum": pl.col("late_aircraft_delay_minutes"),
    }


def roll_up(sums: pl.DataFrame, by: Sequence[str], extra: Sequence[str] = ()) -> pl.DataFrame:
    """Add up `SUMS`, and any `extra` columns, by some of their keys, in order. Null adds nothing."""
    return sum_columns(sums.select(*by, *SUMS, *extra), by).sort(by)


def _airport_sums(by_route: pl.DataFrame) -> pl.DataFrame:
    """Charge each airport with every leg that leaves or reaches it, and with a round trip once."""
    none, flights = pl.lit(0, pl.Int64), pl.col("flights")
    is_round_trip = pl.col("origin") == pl.col("dest")
    leaving = by_route.with_columns(airport="origin", departures=flights, arrivals=flights * is_round_trip)
    reaching = by_route.filter(~is_round_trip).with_columns(airport="dest", departures=none, arrivals=flights)
    return with_network_delay(roll_up(pl.concat([leaving, reaching]), ["airport"], ["departures", "arrivals"]))


def with_network_delay(airports: pl.DataFrame) -> pl.DataFrame:
    """Add each airport's total and per-flight network delay (equations 22 and 23), and its ranks by them."""
    covered = pl.col("flights_with_tail")
    tnd = pl.when(covered > 0).then("nid_minutes_sum")
    ranked = pl.when(covered >= MIN_RANKED_SHARE * covered.sum()).then(tnd / covered)
    return airports.with_columns(
        tnd_minutes=tnd,
        pfnd_minutes=tnd / covered,
        tnd_rank=tnd.rank("ordinal", descending=True),
        pfnd_rank=ranked.rank("ordinal", descending=True),
    )


def with_rates(sums: pl.DataFrame) -> pl.DataFrame:
    """Add `RATES`. A group with no tail has unknown intrinsic and propagated figures, which are not 0."""
    sums = sums.with_columns(pl.when(pl.col("flights_with_tail") > 0).then(name) for name in _TRACED)
    return sums.with_columns(**{name: ratio(top, bottom) for name, (top, bottom) in RATES.items()})
