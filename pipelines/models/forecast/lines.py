"""A timetable's rotations: as planned where it says so, and otherwise inferred."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Mask
from knockon.pipelines.common import floats
from knockon.pipelines.models.forecast.model import Forecaster
from knockon.pipelines.rotations import Links, Turns, guess_links, ints, joined
from knockon.pipelines.schedules import PLANNED

# What a timetable may say of its aircraft. `onward_id` is the flight that a flight's aircraft flies next.


def links_of(flights: pl.DataFrame, model: Forecaster, max_ground_minutes: int) -> tuple[Links, Mask]:
    """Every turn with its chance, and which flights' inbound aircraft the timetable settles."""
    absent = [pl.lit(None, dtype).alias(name) for name, dtype in PLANNED.items() if name not in flights.columns]
    flights = flights.with_columns(absent).with_row_index("row")
    planned = _planned_turns(flights.filter(~pl.col("is_duplicate")), max_ground_minutes)
    has_tail = pl.col("planned_tail").is_not_null()
    flights = flights.with_columns(
        hands_on=has_tail | pl.col("row").is_in(planned["inbound"].implode()),
        is_fed=has_tail | pl.col("row").is_in(planned["outbound"].implode()),
    )
    loose = flights.filter(~(pl.col("hands_on") & pl.col("is_fed")), ~pl.col("is_duplicate"))
    rules = [pl.col("inbound_hands_on") | pl.col("is_fed")] if planned.height else []
    if loose["aircraft_model"].count():
        rules.append(pl.col("aircraft_model") != pl.col("inbound_aircraft_model"))
    rule_out = pl.any_horizontal(rules) if rules else None
    guessed, row = (
        guess_links(loose, model.memory, model.factors, max_ground_minutes, rule_out),
        ints(loose, "row"),
    )
    parts = [
        Links(Turns(ints(planned, "inbound"), ints(planned, "outbound")), np.ones(planned.height)),
        Links(Turns(row[guessed.turns.inbound], row[guessed.turns.outbound]), guessed.chance),
    ]
    return joined(parts), flights["is_fed"].to_numpy()


def _planned_turns(flights: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    """As in a lake, a tail starts a new rotation after a long stay, and where it could not be there in time."""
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


def turns_needed(flights: pl.DataFrame, links: Links, usual: Floats) -> Floats:
    """The time that the turn before each flight needs: the planner's own figure, or else the lake's."""
    if "turn_after_minutes" not in flights.columns:
        return usual
    stated = floats(flights["turn_after_minutes"])[links.turns.inbound]
    is_stated = np.isfinite(stated) & (links.chance > 0.5)
    needed = usual.copy()
    needed[links.turns.outbound[is_stated]] = stated[is_stated]
    return needed
