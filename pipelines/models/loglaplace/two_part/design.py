"""What the two-part model's four regressions see of a leg."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import floats
from knockon.pipelines.models.interface import CONGESTION_TERMS
from knockon.pipelines.models.loglaplace.design import LEG_COLUMNS, Design, renumber

COLUMNS = [*LEG_COLUMNS, "link", "buffer_minutes", "ground_minutes"]
# Each regression, and the legs that it is fitted to.
PARTS = {"block_location": "flown", "block_scale": "flown", "hold_chance": "ready", "hold_size": "held"}
FACTORS = ["carrier", "departure_hour", "weekday", "month"]
# The first three are measured within a carrier's route, so that they say nothing of how routes differ.
WITHIN_ROUTE = [*CONGESTION_TERMS, "padding"]
SLOPES = [*WITHIN_ROUTE, "log_block", "starts_rotation", "starts_late_in_day"]
# The legs of a cell share all of these.
CELL = ["carrier", "origin", "dest", "departure_hour", "arrival_hour"]
# The groups of cells that get a shrunk effect, from the widest.
GROUPS = {
    "origin": ["origin"],
    "dest": ["dest"],
    "carrier_origin": ["carrier", "origin"],
    "origin_hour": ["origin", "departure_hour"],
    "dest_hour": ["dest", "arrival_hour"],
    "route": ["origin", "dest"],
    "carrier_route": ["carrier", "origin", "dest"],
    "carrier_route_hour": ["carrier", "origin", "dest", "departure_hour"],
}
# `log_block` is ln(Q / this), and `block_scale` is b for a flight of this length.
USUAL_BLOCK_MINUTES = 100.0
# For a leg that starts a rotation, `starts_late_in_day` rises from 0 to 1 between these hours of departure.
_LATE_START_HOURS = (7, 15)
# A leg with no tail has no spill-over, so its hold must cover that too. It counts as this much of a rotation's start,
# which about keeps February 2008's mean delay when its tails are hidden.
_UNKNOWN_START = 0.5


@dataclass(frozen=True)
class Cells:
    """The cells that some legs fall in."""

    labels: pl.DataFrame  # a row for each cell, with the columns of CELL
    cell: Ints  # each leg's row of `labels`
    carrier_route: Ints  # a code for each leg's carrier and route


def cells_of(design: Design) -> Cells:
    factors = design.factors | {"origin": design.origin, "dest": design.dest}
    carrier_route, _ = renumber(factors["carrier"].codes * len(design.route.labels) + design.route.codes)
    cell = carrier_route
    for hour in (factors["departure_hour"], factors["arrival_hour"]):
        cell, used = renumber(cell * len(hour.labels) + hour.codes)
    example_leg = np.empty(len(used), np.int64)
    example_leg[cell] = np.arange(len(cell))
    labels = {name: pl.Series(factors[name].labels).gather(factors[name].codes[example_leg]) for name in CELL}
    return Cells(pl.DataFrame(labels), cell, carrier_route)


def slopes_of(legs: pl.DataFrame, design: Design) -> dict[str, Floats]:
    """Return the numeric terms. `padding` is still `log_block`: the caller takes off the usual one of its route."""
    # A link that broke only because of the actual times is an outcome, which a prediction may not use.
    has_turn = (pl.col("link") == "linked") | ((pl.col("link") == "overlap") & (pl.col("ground_minutes") >= 0))
    start = pl.when(pl.col("link") == "no_tail").then(_UNKNOWN_START).otherwise(~has_turn.fill_null(False))
    starts = floats(legs.select(start).to_series())
    hour = design.factors["departure_hour"]
    lateness = np.interp([int(it) if it.isdigit() else 0 for it in hour.labels], _LATE_START_HOURS, [0, 1])
    log_block = design.log_scheduled - np.log(USUAL_BLOCK_MINUTES)
    return {
        **{name: design.slopes[name] for name in CONGESTION_TERMS},
        "padding": log_block,
        "log_block": log_block,
        "starts_rotation": starts,
        "starts_late_in_day": starts * lateness.take(hour.codes),
    }


def level_of(group: str) -> pl.Expr:
    """Name each cell's level of a group, such as `WN DAL HOU 07`."""
    return pl.concat_str(GROUPS[group], separator=" ").alias("level")
