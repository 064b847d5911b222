"""Putting each aircraft's legs in order, and saying how each follows from the one before."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import ranked
from knockon.pipelines.reference import lasting_codes

LINKS = ["linked", "first", "station_break", "overlap", "no_tail"]


def link_legs(flights: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    """Order the completed flights by carrier, tail and scheduled departure, and link each to the one before.

    Legs with no tail come last. Beside `link` and the columns of `with_ground_times`, each leg gains:
    - `ground`: the scheduled minutes since the arrival of the row before, whichever aircraft that was;
    - `previous_delay`: the arrival delay of that row;
    - `is_chained`: the leg follows that row on the schedule. It is `linked` too, unless the aircraft is recorded as
      leaving before it arrived.
    """
    legs = flights[_rotation_order(flights)]
    has_tail = pl.col("tail_number").is_not_null()
    is_same_aircraft = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in ("carrier", "tail_number"))
    ground = pl.col("departure") - pl.col("arrival").shift()
    legs = legs.with_columns(
        ground=ground,
        previous_delay=pl.col("arrival_delay_minutes").shift(),
        is_soon=(is_same_aircraft & (ground <= max_ground_minutes)).fill_null(False),
        is_same_station=(lasting_codes(legs["origin"]) == lasting_codes(legs["dest"]).shift()).fill_null(False),
    )
    is_chained = pl.col("is_soon") & pl.col("is_same_station") & (pl.col("ground") >= 0)
    is_linked = is_chained & (_actual_ground() >= 0).fill_null(True)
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
    legs = legs.with_columns(link=pl.lit(pl.Series(LINKS, dtype=pl.Categorical)).gather(link), is_chained=is_chained)
    return with_ground_times(legs.drop("is_soon", "is_same_station"))


def with_ground_times(legs: pl.DataFrame) -> pl.DataFrame:
    """Add `is_linked`, and the scheduled and actual ground times where the link gives them a meaning."""
    is_linked = pl.col("link") == "linked"
    return legs.with_columns(
        is_linked=is_linked,
        ground_minutes=pl.when(is_linked | (pl.col("link") == "overlap")).then("ground"),
        actual_ground_minutes=pl.when(is_linked).then(_actual_ground()),
    )


def _actual_ground() -> pl.Expr:
    return pl.col("ground") + pl.col("departure_delay_minutes") - pl.col("previous_delay")


def _rotation_order(flights: pl.DataFrame) -> Ints:
    """Find the rows of the completed flights, in order of aircraft and then of departure."""
    # numba is slow to load, and a command that only asks a question links nothing.
    from knockon.kernels.counting import stable_order

    carrier, carriers = ranked(flights["carrier"])
    tail, tails = ranked(flights["tail_number"])
    # Each carrier's legs with no tail count as one more aircraft, numbered after all the known ones.
    aircraft = np.where(tail >= 0, carrier * len(tails) + tail, len(carriers) * len(tails) + carrier)
    rows = np.flatnonzero(flights["is_leg"].to_numpy())
    departure = flights["departure"].fill_null(0).to_numpy()
    return rows[stable_order(aircraft[rows], departure[rows])]
