"""The second pass over a month: from its flights, their links and a training period's tables to `legs`."""

import polars as pl

from knockon.pipelines.common import Period
from knockon.pipelines.lake import TABLES, LegFacts, Partition, table_file, write_tables
from knockon.pipelines.reference import fleet, traffic
from knockon.pipelines.rotations.congestion import with_congestion
from knockon.pipelines.rotations.cross_month import Crossings, crossing_legs, number_rotations
from knockon.pipelines.rotations.disruptions import carried_diversions, with_disruptions
from knockon.pipelines.rotations.links import with_ground_times
from knockon.pipelines.rotations.own_delay import SPLIT_FLIGHT_COLUMNS, with_own_delay_split
from knockon.pipelines.rotations.survey import take_links
from knockon.pipelines.rotations.swaps import with_swap_delay
from knockon.pipelines.rotations.turn_times import with_min_turns
from knockon.pipelines.rotations.window import Window
from knockon.pipelines.rotations.work_files import Inputs, work_file

_FLIGHT_COLUMNS = [
    *("flight_id", "flight_date", "carrier", "carrier_dot_id", "flight_number", "tail_number", "origin", "dest"),
    *("scheduled_departure_utc", "departure_hour", "arrival_hour", "scheduled_block_minutes"),
    *("departure_delay_minutes", "arrival_delay_minutes", "late_aircraft_delay_minutes", "is_duplicate"),
    *SPLIT_FLIGHT_COLUMNS,
]


def build_legs(
    inputs: Inputs, window: Window, period: Period, crossings: Crossings, later_holders: list[int]
) -> Partition:
    """Write a month's legs, and apart from them those whose chain reaches another month, for that month to read.

    `period` is the month's training period. `later_holders` are the DOT ids of airlines that reuse an earlier code.
    """
    lake, rules, month = inputs.lake, inputs.settings, window.month
    flights = lake.read_coded(table_file("flights", month), _FLIGHT_COLUMNS)
    legs = _linked_legs(flights, take_links(inputs, window))
    crossing = crossing_legs(legs, crossings.continuations)
    legs = number_rotations(legs, crossing)

    aircraft = inputs.side_table("aircraft")
    segments = traffic.month_of_segments(inputs.side_table("t100"), month)
    legs = traffic.with_passengers(fleet.with_aircraft(legs, aircraft), segments, traffic.has_cabin_seats(aircraft))

    capacity = lake.read(table_file("capacities", str(period)))
    factors = traffic.congestion_factors(segments, flights.with_columns(is_inside=True))
    legs = with_congestion(legs, capacity, factors, rules.congestion)

    turn_levels, disruptions = lake.read(work_file("turn_levels", period)), lake.read(work_file("disruptions", month))
    legs = with_disruptions(with_min_turns(legs, turn_levels, rules.turns), disruptions, rules)
    legs = with_own_delay_split(with_swap_delay(legs))
    legs = legs.with_columns(model_period=pl.lit(str(period), pl.Categorical), airline=_airline(later_holders))

    files = write_tables(lake, month, legs=legs)
    edges = TABLES["legs"].conform(legs[crossing["row"]]).hstack(crossing.select("row", "chain_id"))
    for kind, rows in {"edges": edges, "diversions": carried_diversions(legs, disruptions, turn_levels, rules)}.items():
        files[work_file(kind, month)] = lake.write(work_file(kind, month), rows)
    return Partition.with_facts(_facts(legs, crossings.partners, capacity, factors), files)


def _linked_legs(flights: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """Put the month's completed flights in order of rotation, beside their links."""
    legs = with_ground_times(flights[links["flight_row"]].hstack(links))
    return legs.with_columns(
        tail_number=pl.coalesce("inferred_tail", "tail_number"),
        is_rotation_inferred=pl.col("inferred_tail").is_not_null(),
    )


def _airline(later_holders: list[int]) -> pl.Expr:
    """The carrier's code, with its DOT id if an earlier airline had that code."""
    if not later_holders:
        return pl.col("carrier")
    with_id = pl.format("{} ({})", "carrier", "carrier_dot_id")
    is_later_holder = pl.col("carrier_dot_id").is_in(later_holders)
    return pl.when(is_later_holder).then(with_id).otherwise(pl.col("carrier").cast(pl.String))


def _facts(legs: pl.DataFrame, partners: list[str], capacity: pl.DataFrame, factors: pl.DataFrame | None) -> LegFacts:
    has_capacity = _leaves_or_reaches(capacity.filter("is_capacity_given"))
    has_t100 = _leaves_or_reaches(factors) | pl.col("passengers").is_not_null()
    covered = legs.select(aircraft=pl.col("aircraft_model").count(), capacity=has_capacity.sum(), t100=has_t100.sum())
    return LegFacts(
        rows=legs.height,
        links=dict(sorted(legs["link"].value_counts().rows())),
        inferred=int(legs["is_rotation_inferred"].sum()),
        partners=partners,
        covered=covered.row(0, named=True),
    )


def _leaves_or_reaches(airports: pl.DataFrame | None) -> pl.Expr:
    if airports is None or airports.is_empty():
        return pl.lit(False)
    return pl.any_horizontal(pl.col("origin", "dest").is_in(airports["airport"].to_list()))
