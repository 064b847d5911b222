"""Tracing delay through the diverted flights whose arrival is known. They are no legs, but they can cause delay."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.metrics.blame.tracing import CAUSED, with_blame

# What `flights` says of a diverted flight, by which its minutes are summed.
DIVERSION_COLUMNS = ["flight_id", "flight_date", "carrier", "flight_number", "origin", "dest", "departure_hour"]


def diversions_as_legs(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Give diverted flights what a sum over legs needs. They inherit nothing that counts, and their position is 0."""
    zero = pl.lit(0, pl.Int32)
    return rows.with_columns(is_diverted=True, position=zero, inherited_minutes=zero, swap_delay_minutes=zero)


def blame_with_diversions(lake: Store, legs: pl.DataFrame, files: Sequence[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Do as `with_blame` does, with the diverted flights in `files` among the legs, where `is_inside` is null."""
    listed = [frame for frame in map(lake.read, files) if frame.height]
    if not listed:
        return with_blame(legs)
    # Only a leg that starts a rotation can follow a diversion.
    places = legs.select(next_flight_id="flight_id").with_row_index("row").filter(legs["link"] != "linked")
    diversions = places.join(pl.concat(listed), on="next_flight_id", maintain_order="left")
    return with_blame(_with_diversions_between(legs, diversions), diversions["row"] + np.arange(diversions.height))


def with_diverted_causes(lake: Store, month: str, legs: pl.DataFrame, blamed: pl.DataFrame) -> pl.DataFrame:
    """Append to a month's legs those of its diverted flights that caused delay, as `blame_with_diversions` found."""
    legs = legs.with_columns(is_diverted=False)
    causes = blamed.select("flight_id", *CAUSED).filter(blamed["is_inside"].is_null(), pl.col("caused_minutes") > 0)
    if causes.is_empty():
        return legs
    flights = lake.scan(table_file("flights", month)).filter("is_diverted").select(DIVERSION_COLUMNS)
    own = diversions_as_legs(flights.join(causes.lazy(), on="flight_id", maintain_order="left")).collect()
    own = own.with_columns(is_rotation_inferred=False)
    return pl.concat([legs, own.cast({name: legs[name].dtype for name in own.columns})], how="diagonal")


def _with_diversions_between(legs: pl.DataFrame, diversions: pl.DataFrame) -> pl.DataFrame:
    """Put each diverted flight before the leg at its `row`, and link that leg to it."""
    rows = diversions["row"]
    legs = legs.with_columns(
        legs["link"].clone().scatter(rows, "linked"),
        legs["buffer_minutes"].clone().scatter(rows, diversions["next_buffer_minutes"]),
    )
    flights = diversions.select(
        *("flight_id", "arrival_delay_minutes", "buffer_minutes", "spillover_minutes"),
        link=pl.when("is_linked").then(pl.lit("linked")).otherwise(pl.lit("first")).cast(legs["link"].dtype),
    )
    order = np.insert(np.arange(legs.height), rows.to_numpy().astype(np.int64), legs.height + np.arange(flights.height))
    return pl.concat([legs, flights], how="diagonal", rechunk=True)[order]
