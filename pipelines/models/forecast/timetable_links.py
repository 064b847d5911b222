"""A timetable's rotations: as planned where it says so, and otherwise inferred."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Mask
from knockon.pipelines.common import floats
from knockon.pipelines.models.forecast.model import Forecaster
from knockon.pipelines.rotations import Links, Turns, concat_links, infer_links, ints
from knockon.pipelines.schedules import PLANNED


def timetable_links(flights: pl.DataFrame, model: Forecaster, max_ground_minutes: int) -> tuple[Links, Mask]:
    """Return every turn with its chance, and mark the flights whose inbound aircraft the timetable settles."""
    absent = [pl.lit(None, dtype).alias(name) for name, dtype in PLANNED.items() if name not in flights.columns]
    flights = flights.with_columns(absent).with_row_index("row")
    planned = _planned_turns(flights.filter(~pl.col("is_duplicate")), max_ground_minutes)
    has_tail = pl.col("planned_tail").is_not_null()
    flights = flights.with_columns(
        is_onward_planned=has_tail | pl.col("row").is_in(planned["inbound"].implode()),
        is_inbound_planned=has_tail | pl.col("row").is_in(planned["outbound"].implode()),
    )
    is_settled = pl.col("is_onward_planned") & pl.col("is_inbound_planned")
    unsettled = flights.filter(~is_settled, ~pl.col("is_duplicate"))
    # An inferred turn may not replace a planned one, nor join two types of aircraft.
    rules = [pl.col("inbound_is_onward_planned") | pl.col("is_inbound_planned")] if planned.height else []
    if unsettled["aircraft_model"].count():
        rules.append(pl.col("aircraft_model") != pl.col("inbound_aircraft_model"))
    rule_out = pl.any_horizontal(rules) if rules else None
    inferred = infer_links(unsettled, model.turn_history, model.turn_odds, max_ground_minutes, rule_out)
    row = ints(unsettled, "row")
    parts = [
        Links(Turns(ints(planned, "inbound"), ints(planned, "outbound")), np.ones(planned.height)),
        Links(Turns(row[inferred.turns.inbound], row[inferred.turns.outbound]), inferred.chance),
    ]
    return concat_links(parts), flights["is_inbound_planned"].to_numpy()


def _planned_turns(flights: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    """Pair the rows that `onward_id` names, and then those that follow one another on a planned tail.

    As in a lake, a tail starts a new rotation after a long stay, and where it could not be there in time.
    """
    tailed = flights.drop_nulls("planned_tail").sort("carrier_code", "planned_tail", "departure", "row")
    follows = pl.all_horizontal(
        *(pl.col(name) == pl.col(name).shift() for name in ("carrier_code", "planned_tail")),
        pl.col("origin_code") == pl.col("dest_code").shift(),
        (pl.col("departure") - pl.col("arrival").shift()).is_between(0, max_ground_minutes),
    )
    by_tail = tailed.select(inbound=pl.when(follows).then(pl.col("row").shift()), outbound="row").drop_nulls()
    named = flights.select("onward_id", inbound="row").join(
        flights.select(onward_id="flight_id", outbound="row"), on="onward_id", maintain_order="left"
    )
    turns = pl.concat([named.drop("onward_id"), by_tail])
    return turns.filter(pl.col("inbound").is_first_distinct()).filter(pl.col("outbound").is_first_distinct())


def with_planned_turn_times(flights: pl.DataFrame, links: Links, usual: Floats) -> Floats:
    """Return the time that the turn before each flight needs: the planner's own figure, or else the lake's."""
    if "turn_after_minutes" not in flights.columns:
        return usual
    stated = floats(flights["turn_after_minutes"])[links.turns.inbound]
    is_stated = np.isfinite(stated) & (links.chance > 0.5)
    needed = usual.copy()
    needed[links.turns.outbound[is_stated]] = stated[is_stated]
    return needed
