"""The real aircraft behind a schedule's lines, their fleets, and what each must keep to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.planning.schedule import Schedule

# A night at a station is this many minutes on the ground, which include the local hour at which the day turns.
NIGHT_MINUTES = 360
ONE_FLEET = "all"
# As many aircraft start and end at each airport as before; each tail keeps both its ends; or neither.
Ends = Literal["airports", "tails", "free"]
_LINE = r"^(.*[^#])#+(\d{1,6})$"


class Night(NamedTuple):
    station: str
    minute: int


class TailRules(NamedTuple):
    """Each flight lies within one of the `hours`, if there are any. One of the `nights`, if any, is spent there."""

    hours: tuple[tuple[int, int], ...] = ()
    nights: tuple[Night, ...] = ()


@dataclass(frozen=True)
class Rules:
    """`stations` limit free ends. `tails` are by real aircraft."""

    ends: Ends = "airports"
    stations: frozenset[str] = frozenset()
    is_one_fleet: bool = False
    tails: Mapping[str, TailRules] = field(default_factory=dict)


def real_aircraft(schedule: Schedule) -> pl.Series:
    """`N643JB#2` is `N643JB`, going on after a break. An airline that has an `A320#1` is numbering its aircraft."""
    line = pl.col("tail_number")
    base, number = line.str.extract(_LINE, 1), line.str.extract(_LINE, 2).cast(pl.Int32)
    return schedule.flights.select(aircraft=pl.when(number.min().over(base) > 1).then(base).otherwise(line)).to_series()


def breaks(schedule: Schedule) -> pl.DataFrame:
    """Where an `aircraft` goes on as another line: the `source` flight that ends one, and the next one's `target`."""
    flights = schedule.flights.with_columns(real_aircraft(schedule), row=pl.int_range(pl.len()))
    lines = flights.sort("departure", "row").group_by("aircraft", "tail_number", maintain_order=True)
    ends = lines.agg(source=pl.last("row"), first=pl.first("row"))
    return ends.select("aircraft", "source", target=pl.col("first").shift(-1).over("aircraft")).drop_nulls()


def fleets(schedule: Schedule, is_one_fleet: bool = False) -> pl.Series:
    """Each flight's fleet, or null if its aircraft keeps its flights.

    One does if its model is unknown, or if two of its lines run side by side, so that it has no single day to change.
    """
    aircraft, model = pl.col("aircraft"), pl.col("model")
    carrier = schedule.optional("carrier").cast(pl.String)
    models = schedule.optional("aircraft_model").cast(pl.String).str.to_uppercase()
    flights = pl.DataFrame({"aircraft": real_aircraft(schedule), "model": models, "carrier": carrier})
    if is_one_fleet or not models.count():
        fleet = pl.lit(ONE_FLEET)
    else:
        mixed = flights.filter(model.drop_nulls().n_unique().over(aircraft) > 1)
        if mixed.height:
            raise KnockonError(
                f"The schedule gives tail {mixed['aircraft'][0]} more than one aircraft_model. Give each aircraft one, "
                "or use --one-fleet."
            )
        fleet = model.max().over(aircraft)
        if carrier.drop_nulls().n_unique() > 1:
            fleet = pl.col("carrier").max().over(aircraft).fill_null("") + " " + fleet
    pairs, departure = breaks(schedule), schedule.flights["departure"]
    tangled = pairs.filter(departure[pairs["target"]] <= departure[pairs["source"]])["aircraft"]
    return flights.select(fleet=pl.when(~aircraft.is_in(tangled.implode())).then(fleet)).to_series()
