"""Putting each aircraft's legs in order, and saying how each follows from the one before."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints, Mask
from knockon.kernels.counting import looked_up, stable_order
from knockon.pipelines.common import ranked
from knockon.pipelines.reference import lasting_codes

LINKS = ["linked", "first", "station_break", "overlap", "no_tail"]


def link_legs(window: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    """The window's legs by carrier, tail and scheduled departure. Those with no tail come last.

    `is_chained` marks a leg that follows the one before on the schedule alone. It is `linked` too unless the aircraft
    is recorded as leaving before it arrived.
    """
    rows = np.flatnonzero(window["is_leg"].to_numpy())
    carrier, carriers = ranked(window["carrier"])
    tail, tails = ranked(window["tail_number"])
    aircraft, unknown = carrier * len(tails) + tail, np.flatnonzero(tail < 0)
    aircraft[unknown] = len(carriers) * len(tails) + carrier[unknown]
    aircraft = looked_up(rows, aircraft)
    departure = looked_up(rows, window["departure"].fill_null(0).to_numpy())
    order = stable_order(aircraft, departure)
    legs = window[pl.Series(looked_up(order, rows).astype(np.uint32))].with_columns(aircraft=looked_up(order, aircraft))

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


def run_starts(continues: Mask) -> Ints:
    """For each row, the row at which its run began."""
    return np.maximum.accumulate(np.arange(len(continues)) * ~continues)
