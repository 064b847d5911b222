"""Putting each aircraft's legs in order, and saying how each follows from the one before."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.counting import stable_order
from knockon.pipelines.common import encode
from knockon.pipelines.reference import lasting_codes

LINKS = ["linked", "first", "station_break", "overlap", "no_tail"]


def link_legs(window: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    """The window's legs by carrier, tail and scheduled departure.

    `is_chained` marks a leg that follows the one before on the schedule alone. It is `linked` too unless the aircraft
    is recorded as leaving before it arrived.
    """
    rows = np.flatnonzero(window["is_leg"].to_numpy())
    carrier, _ = encode(window["carrier"])
    tail, tails = encode(window["tail_number"])
    aircraft = (carrier * (len(tails) + 1) + tail + 1)[rows]
    departure = window["departure"].fill_null(0).to_numpy()[rows]
    order = stable_order(aircraft, departure)
    legs = window[pl.Series(rows[order].astype(np.uint32))].with_columns(aircraft=aircraft[order])

    has_tail = pl.col("tail_number").is_not_null()
    ground = pl.col("departure") - pl.col("arrival").shift()
    follows = (has_tail & (pl.col("aircraft") == pl.col("aircraft").shift())).fill_null(False)
    legs = legs.with_columns(
        ground=ground,
        is_soon=follows & (ground <= max_ground_minutes),
        is_same_station=(lasting_codes(legs["origin"]) == lasting_codes(legs["dest"]).shift()).fill_null(False),
        actual_ground=ground + pl.col("departure_delay_minutes") - pl.col("arrival_delay_minutes").shift(),
        previous_delay=pl.col("arrival_delay_minutes").shift(),
    )
    is_chained = pl.col("is_soon") & pl.col("is_same_station") & (pl.col("ground") >= 0)
    is_linked = is_chained & (pl.col("actual_ground") >= 0).fill_null(True)
    link = (
        pl.when(~has_tail)
        .then(LINKS.index("no_tail"))
        .when(~pl.col("is_soon"))
        .then(LINKS.index("first"))
        .when(~pl.col("is_same_station"))
        .then(LINKS.index("station_break"))
        .when(~is_linked)
        .then(LINKS.index("overlap"))
        .otherwise(LINKS.index("linked"))
    )
    return legs.with_columns(
        link=pl.lit(pl.Series(LINKS, dtype=pl.Categorical)).gather(link),
        is_chained=is_chained,
        is_linked=is_linked,
        ground_minutes=pl.when(pl.col("is_soon") & pl.col("is_same_station")).then("ground"),
        actual_ground_minutes=pl.when(is_linked).then("actual_ground"),
    )


def run_starts(continues: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each row, the row at which its run began."""
    return np.maximum.accumulate(np.where(continues, 0, np.arange(len(continues))))
