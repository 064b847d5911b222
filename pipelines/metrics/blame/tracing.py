"""The paper's NIAD decomposition (equations 4 and 5) on a month of observed flights."""

import polars as pl

from knockon.kernels.blame import trace
from knockon.pipelines.common import as_texts, floats, parse_period
from knockon.pipelines.lake import Partition, Store, table_file, write_tables
from knockon.pipelines.metrics.blame import daily
from knockon.pipelines.rotations import read_whole_rotations, rotation_starts

_COLUMNS = [
    *("flight_id", "flight_date", "carrier", "origin", "dest", "link", "buffer_minutes", "spillover_minutes"),
    *("arrival_delay_minutes", "intrinsic_delay_minutes"),
]
_MINUTES = ["intrinsic_delay_minutes", "inherited_minutes", "caused_minutes"]


def blame_month(lake: Store, month: str, partners: list[str]) -> Partition:
    legs = with_blame(read_whole_rotations(lake, month, partners, _COLUMNS + daily.LEG_COLUMNS)).filter("is_inside")
    days = daily.daily_sums(lake.read_coded(table_file("flights", month), daily.FLIGHT_COLUMNS), legs)
    legs = legs.filter(pl.col("link") != "no_tail")
    totals = [
        pl.len().alias("flights_with_tail"),
        *(pl.col(it).cast(pl.Int64).sum().alias(f"{it}_sum") for it in _MINUTES),
    ]
    leaving = legs.group_by(airport="origin").agg(totals)
    reaching = legs.group_by(airport="dest").agg(
        caused_inbound_minutes_sum=pl.col("caused_minutes").cast(pl.Int64).sum()
    )
    sums = {
        "carrier_blame": as_texts(legs.group_by("carrier").agg(totals)).sort("carrier"),
        "airport_blame": as_texts(leaving.join(reaching, on="airport", how="full", coalesce=True))
        .fill_null(0)
        .sort("airport"),
    }
    dated = {name: table.with_columns(month=parse_period(month).first) for name, table in sums.items()}
    return Partition(files=write_tables(lake, month, flight_blame=legs, daily_carrier_airport=days, **dated))


def with_blame(legs: pl.DataFrame) -> pl.DataFrame:
    """Add the minutes that each leg of whole rotations inherited, and those that it caused later."""
    spillover = floats(legs["spillover_minutes"], 0.0)
    # With a shorter delay upstream, a leg could not have inherited more than it did.
    found = trace(
        rotation_starts(legs),
        floats(legs["arrival_delay_minutes"]) - spillover,
        floats(legs["buffer_minutes"], 0.0),
        spillover,
    )
    return legs.with_columns(inherited_minutes=found.inherited, caused_minutes=found.caused)
