"""A month's scored legs summed by carrier, airport, route, hour and position, modelled beside observed."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import is_on_time, sums_by
from knockon.pipelines.lake import FLIGHT_NUMBER_SUMS, RATES, SUMS

OBSERVED_COLUMNS = [
    *("link", "buffer_minutes", "actual_ground_minutes", "min_turn_minutes", "arrival_delay_minutes"),
    *("intrinsic_block_minutes", "propagated_delay_minutes", "late_aircraft_delay_minutes"),
    "scheduled_block_minutes",
]
# An airport with a smaller share of all departures and arrivals gets no PFND rank: a few flights would decide it.
MIN_RANKED_SHARE = 0.002
_TRACED = [name for name in SUMS if "traced" in name or "propagated" in name or "bottlenecks" in name]
_TRACED += ["otpd_sum", "nip_sum", "nid_minutes_sum", "observed_made_late"]
_TRACED += [name for name in SUMS if "intrinsic" in name or "block_buffer" in name]


def summary_tables(scored: pl.DataFrame, allowance: int) -> dict[str, pl.DataFrame]:
    slot, route = ["carrier", "departure_hour", "position"], ["origin", "dest"]
    measures = scored.select(*slot, *route, **leg_measures(allowance))
    by_slot, by_route = sums_by(measures, slot, route)
    tables = {
        "carrier_metrics": roll_up(by_slot, ["carrier"]),
        "airport_metrics": airport_sums(by_route),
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
    tables["flight_number_metrics"] = _by_flight_number(measures.with_columns(scored["flight_number"]))
    return {name: table.join(shared, how="cross", maintain_order="left") for name, table in tables.items()}


def _by_flight_number(measures: pl.DataFrame) -> pl.DataFrame:
    keys = ["carrier", "flight_number", "origin", "dest"]
    (sums,) = sums_by(measures.select(*keys, *FLIGHT_NUMBER_SUMS), keys)
    return sums.with_columns(pl.when(pl.col("flights_with_tail") > 0).then("nid_minutes_sum"))


def leg_measures(allowance: int) -> dict[str, pl.Expr]:
    """What each leg adds to each of `SUMS`."""
    column = pl.col
    has_tail, delay = column("link") != "no_tail", column("arrival_delay_minutes")
    block_buffer = pl.when(has_tail).then(column("scheduled_block_minutes") - column("intrinsic_block_minutes"))
    return {
        "flights": pl.lit(1),
        "flights_with_tail": has_tail,
        "linked_flights": column("link") == "linked",
        "otpf_intrinsic_sum": column("otpf_intrinsic"),
        "otpf_sum": column("otpf"),
        "otpf_dot_sum": column("otpf_dot"),
        "otpd_sum": column("otpf_intrinsic") - column("otpf"),
        "expected_delay_minutes_sum": column("expected_delay_minutes"),
        "expected_traced_minutes_sum": column("expected_delay_minutes") * has_tail,
        "expected_propagated_minutes_sum": column("expected_delay_minutes")
        - column("expected_intrinsic_delay_minutes"),
        "nip_sum": column("nip"),
        "nid_minutes_sum": column("nid_minutes"),
        "bottlenecks": column("is_bottleneck"),
        "delay_bottlenecks": column("is_delay_bottleneck"),
        "ground_buffer_minutes_sum": column("buffer_minutes"),
        "block_buffer_minutes_sum": column("block_buffer_minutes"),
        "observed_intrinsic_on_time": block_buffer >= 0,
        "observed_on_time": delay <= 0,
        "observed_on_time_dot": is_on_time(allowance),
        "observed_delay_minutes_sum": delay.clip(0),
        "observed_traced_minutes_sum": delay.clip(0) * has_tail,
        "observed_propagated_minutes_sum": column("propagated_delay_minutes"),
        "observed_made_late": (block_buffer >= 0) & (delay > 0),
        "observed_ground_buffer_minutes_sum": column("actual_ground_minutes") - column("min_turn_minutes"),
        "observed_block_buffer_minutes_sum": block_buffer,
        "reported_late_aircraft_minutes_sum": column("late_aircraft_delay_minutes"),
    }


def roll_up(sums: pl.DataFrame, by: Sequence[str], extra: Sequence[str] = ()) -> pl.DataFrame:
    """Add up `SUMS` by some of their keys."""
    return sums_by(sums.select(*by, *SUMS, *extra), by)[0]


def airport_sums(by_route: pl.DataFrame) -> pl.DataFrame:
    """Equations 22 and 23: an airport is charged with every leg that leaves or reaches it."""
    none, flights = pl.lit(0, pl.Int64), pl.col("flights")
    is_round_trip = pl.col("origin") == pl.col("dest")
    leaving = by_route.with_columns(airport="origin", departures=flights, arrivals=flights * is_round_trip)
    reaching = by_route.filter(~is_round_trip).with_columns(airport="dest", departures=none, arrivals=flights)
    return with_network_delay(roll_up(pl.concat([leaving, reaching]), ["airport"], ["departures", "arrivals"]))


def with_network_delay(airports: pl.DataFrame) -> pl.DataFrame:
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
    return sums.with_columns(
        **{
            name: pl.when(pl.col(bottom) > 0).then(pl.col(top) / pl.col(bottom))
            for name, (top, bottom) in RATES.items()
        }
    )
