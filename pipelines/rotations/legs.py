"""The tasks of the rotations stage: survey a month, merge a period's turn times, and write a month's legs."""

from dataclasses import dataclass

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import Period, as_codes, month_of, sums_by
from knockon.pipelines.lake import PRIVATE, TABLES, Partition, Store, table_file, write_tables
from knockon.pipelines.reference import fleet, traffic
from knockon.pipelines.rotations import congestion, crossings, turns
from knockon.pipelines.rotations.inferred.tails import with_inferred_tails
from knockon.pipelines.rotations.links import link_legs
from knockon.pipelines.rotations.spillover import with_spillover
from knockon.pipelines.rotations.swaps import with_swap_delay
from knockon.pipelines.rotations.window import read_window

_CARRIED = ["carrier_dot_id", "departure_hour", "arrival_hour", "late_aircraft_delay_minutes"]
_SPENT = ["departure", "arrival", "aircraft", "actual_ground", "is_soon", "is_same_station", "is_chained"]


def work_file(kind: str, partition: str | Period) -> str:
    return f"{PRIVATE}/work/{kind}/{partition}.parquet"


@dataclass(frozen=True)
class Inputs:
    """What every task of the stage is given. `side` maps a side table's name to its file in the lake."""

    lake: Store
    settings: Settings
    side: dict[str, str]

    def side_table(self, name: str) -> pl.DataFrame | None:
        return self.lake.read(self.side[name]) if name in self.side else None


def survey(inputs: Inputs, days: Period, flight_files: list[str]) -> Partition:
    """What other tasks need to know of some days of a month: histograms, and the rotations that leave it."""
    window = read_window(inputs.lake, month_of(days.first), flight_files)
    window = congestion.with_neighbours(window, inputs.settings.congestion.window_minutes)
    legs = _linked(window.drop("^.*s_nearby$", "scheduled_departure_utc", "is_duplicate"), inputs.settings)
    chosen = pl.col("flight_date").is_between(days.first, days.last)
    turned = legs.select("flight_date", "carrier", "tail_number", "origin", "actual_ground_minutes")
    turned = turned.filter(chosen & pl.col("actual_ground_minutes").is_not_null())
    outputs = {
        "turns": turns.count_turns(fleet.with_aircraft(turned, inputs.side_table("aircraft"))),
        "neighbours": congestion.count_neighbours(
            window.select("flight_date", "origin", "dest", "^.*s_nearby$").filter(chosen)
        ),
        "stretches": crossings.list_stretches(legs),
    }
    return Partition(
        files={work_file(kind, days): inputs.lake.write(work_file(kind, days), it) for kind, it in outputs.items()}
    )


def merge_period(inputs: Inputs, period: Period, slices: list[Period]) -> Partition:
    """A training period's turn times and capacities."""
    lake, rules = inputs.lake, inputs.settings
    counts, nearby = (
        pl.concat(as_codes(lake.scan(work_file(kind, days))).collect() for days in slices)
        for kind in ("turns", "neighbours")
    )
    levels = turns.turn_levels(counts, rules.turns)
    (groups,) = sums_by(counts.select(*turns.GROUP, turns="count"), turns.GROUP)
    tables = {
        "turn_times": turns.turn_times_for(groups, levels, rules.turns),
        "capacities": congestion.capacities(nearby, inputs.side_table("capacity"), rules.congestion),
    }
    files = write_tables(
        lake, str(period), **{k: it.with_columns(model_period=pl.lit(str(period))) for k, it in tables.items()}
    )
    files[work_file("turn_levels", period)] = lake.write(work_file("turn_levels", period), levels)
    return Partition(files=files)


def build_legs(
    inputs: Inputs,
    month: str,
    flight_files: list[str],
    period: Period,
    crossing: crossings.Crossings,
    renamed: list[int],
) -> Partition:
    """Write a month's legs, and apart from them those whose chain reaches another month, for that month to read."""
    lake, rules = inputs.lake, inputs.settings
    window = congestion.with_neighbours(
        read_window(lake, month, flight_files, _CARRIED), rules.congestion.window_minutes
    )
    legs = crossings.number_rotations(_linked(window.drop("is_duplicate"), rules), crossing.carries)
    aircraft = inputs.side_table("aircraft")
    legs = fleet.with_aircraft(legs.drop(_SPENT).filter("is_inside"), aircraft)
    segments = traffic.month_of_segments(inputs.side_table("t100"), month)
    legs = traffic.with_passengers(legs, segments, traffic.has_cabin_seats(aircraft))
    factors = traffic.congestion_factors(segments, window)
    capacity = lake.read(table_file("capacities", str(period)))
    legs = congestion.with_congestion(legs, capacity, factors, rules.congestion)
    legs = turns.with_min_turns(legs, lake.read(work_file("turn_levels", period)), rules.turns)
    legs = with_swap_delay(with_spillover(legs, rules.spillover)).with_columns(
        model_period=pl.lit(str(period), pl.Categorical), airline=_airline(renamed)
    )

    files = write_tables(lake, month, legs=legs)
    edge = legs.with_row_index("row").drop_nulls("chain_id")
    edge = TABLES["legs"].conform(edge).with_columns(edge["row"], edge["chain_id"].cast(pl.String))
    files[work_file("edges", month)] = lake.write(work_file("edges", month), edge)
    facts = {
        "rows": legs.height,
        "links": dict(sorted(legs["link"].value_counts().rows())),
        "inferred": legs["is_rotation_inferred"].sum(),
        "partners": crossing.partners,
        "covered": {
            "aircraft": legs["aircraft_model"].count(),
            "capacity": _touching(legs, capacity.filter("is_capacity_given")),
            "t100": _touching(legs, factors, or_has="passengers"),
        },
    }
    return Partition(files=files, facts=facts)


def _linked(window: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    return link_legs(with_inferred_tails(window, settings.rotations), settings.rotations.max_ground_minutes)


def _airline(renamed: list[int]) -> pl.Expr:
    if not renamed:
        return pl.col("carrier")
    with_id = pl.format("{} ({})", "carrier", "carrier_dot_id")
    return pl.when(pl.col("carrier_dot_id").is_in(renamed)).then(with_id).otherwise(pl.col("carrier").cast(pl.String))


def _touching(legs: pl.DataFrame, airports: pl.DataFrame | None, or_has: str | None = None) -> int:
    """How many legs leave or reach one of the airports."""
    if airports is None or (airports.is_empty() and or_has is None):
        return 0
    touches = pl.any_horizontal(pl.col("origin", "dest").is_in(airports["airport"].to_list()))
    return int(legs.select((touches | pl.col(or_has).is_not_null() if or_has else touches).sum()).item())
