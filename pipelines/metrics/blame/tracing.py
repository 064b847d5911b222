"""The paper's NIAD decomposition (equations 4 and 5) on a month of observed flights."""

import numpy as np
import polars as pl

from knockon.pipelines.common import floats, parse_period, sum_by
from knockon.pipelines.lake import TRACED, Partition, Store, table_file, write_tables
from knockon.pipelines.metrics.blame.recurring import TIMETABLED
from knockon.pipelines.metrics.blame.sums import (
    SOURCE_FLIGHT_COLUMNS,
    SOURCE_LEG_COLUMNS,
    flight_sums,
    known_sums,
    leg_sums,
    with_leg_sums,
)
from knockon.pipelines.rotations import read_whole_rotations, rotation_starts

_COLUMNS = [*SOURCE_LEG_COLUMNS, "buffer_minutes", "spillover_minutes", "seats", "passengers", "is_rotation_inferred"]
_DAILY = ["flight_date", "carrier", "origin"]
_SUMS = ["flights_with_tail", *(f"{name}_sum" for name in TRACED)]


def blame_month(
    lake: Store, month: str, partners: list[str], flights_checksum: str, load_factor: float | None
) -> Partition:
    """`load_factor` turns seats into passengers where T-100 gives none. It is None if the seats are no cabin's."""
    legs = read_whole_rotations(lake, month, partners, _COLUMNS)
    aboard = pl.coalesce("passengers", pl.col("seats") * pl.lit(load_factor, pl.Float64)).round()
    legs, pairs = with_blame(legs.with_columns(aboard=aboard))
    legs = legs.drop("buffer_minutes", "spillover_minutes").filter("is_inside")
    flights = lake.read_coded(table_file("flights", month), SOURCE_FLIGHT_COLUMNS)
    scheduled_numbers, scheduled_days = flight_sums(flights, TIMETABLED, _DAILY)
    flown_numbers, flown_days, slots = leg_sums(legs, TIMETABLED, _DAILY, ["carrier", "departure_hour", "position"])
    numbers = with_leg_sums(scheduled_numbers, flown_numbers, TIMETABLED)
    monthly = {
        "flight_number_blame": numbers,
        "slot_blame": slots,
        **_by_carrier_and_airport(numbers.filter(pl.col("flights_with_tail") > 0)),
    }
    tables = {
        "flight_blame": legs.filter(pl.col("link") != "no_tail"),
        "flight_niad": pairs.filter("is_inside"),
        "daily_carrier_airport": with_leg_sums(scheduled_days, flown_days, _DAILY).rename({"origin": "airport"}),
        **{name: table.with_columns(month=parse_period(month).first) for name, table in monthly.items()},
    }
    return Partition(files=write_tables(lake, month, **tables), facts={"flights": flights_checksum})


def with_blame(legs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Whole rotations with the minutes that each leg inherited and caused; and each leg beside each of its causes."""
    from knockon.kernels.blame import trace_pairs

    spillover = floats(legs["spillover_minutes"], 0.0)
    # With a shorter delay upstream, a leg could not have inherited more than it did.
    found = trace_pairs(
        rotation_starts(legs),
        floats(legs["arrival_delay_minutes"]) - spillover,
        floats(legs["buffer_minutes"], 0.0),
        spillover,
        floats(legs["swap_delay_minutes"], 0.0),
    )
    aboard = floats(legs["aboard"])[found.delayed]
    caused = {
        "caused_minutes": found.minutes,
        "swap_caused_minutes": found.excused,
        "caused_passenger_minutes": found.minutes * np.nan_to_num(aboard),
        "caused_with_passengers_minutes": found.minutes * np.isfinite(aboard),
    }
    legs = legs.with_columns(
        inherited_minutes=sum_by(found.delayed, found.minutes, legs.height).astype(np.int64),
        **{name: sum_by(found.cause, minutes, legs.height).astype(np.int64) for name, minutes in caused.items()},
    )
    if not legs["aboard"].count():
        unknown = pl.lit(None, pl.Int64)
        legs = legs.with_columns(caused_passenger_minutes=unknown, caused_with_passengers_minutes=unknown)
    pairs = legs.select("flight_id", "flight_date", "carrier", "origin", "dest", "is_inside")[found.delayed]
    return legs, pairs.with_columns(
        cause_flight_id=legs["flight_id"][found.cause], niad_minutes=found.minutes, swap_niad_minutes=found.excused
    )


def _by_carrier_and_airport(traced: pl.DataFrame) -> dict[str, pl.DataFrame]:
    leaving = traced.group_by(airport="origin").agg(known_sums(_SUMS))
    reaching = traced.group_by(airport="dest").agg(caused_inbound_minutes_sum=pl.col("caused_minutes_sum").sum())
    airports = leaving.join(reaching, on="airport", how="full", coalesce=True)
    measured = [column.name for column in airports.drop("airport") if column.count()]
    return {
        "carrier_blame": traced.group_by("carrier").agg(known_sums(_SUMS)).sort("carrier"),
        "airport_blame": airports.with_columns(pl.col(measured).fill_null(0)).sort("airport"),
    }
