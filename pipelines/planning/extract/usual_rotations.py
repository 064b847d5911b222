"""Chaining a timetable's flights as the carrier usually does, without the swaps of any one day."""

from collections.abc import Callable

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.planning.extract.recent_days import FLIGHT, INBOUND, RecentDays
from knockon.pipelines.planning.planned_rotations import NO_FLIGHT, first_in_first_out, first_of_chain, made_up_tails

# A judgement: a routing of the same weekday counts double, since weekends are often flown differently.
_SAME_WEEKDAY = 2


def usual_lines(
    recent: RecentDays, max_ground_minutes: int, with_turns: Callable[[pl.DataFrame], pl.DataFrame]
) -> pl.DataFrame:
    """Give every planned flight a made-up aircraft as its `line`, and that line's usual model.

    The most often flown turns are made first. A flight that is left takes the aircraft that has waited longest.
    `with_turns` adds `turn_after_minutes` to flights that have their models.
    """
    flights = recent.timetable.sort("departure", "flight_id").with_columns(row=pl.int_range(pl.len()))
    previous = np.full(flights.height, NO_FLIGHT)
    inbound, outbound = _most_flown(_possible_turns(recent, flights, max_ground_minutes))
    previous[outbound] = inbound
    models = _usual_models(recent, flights.with_columns(chain=first_of_chain(previous)))
    flights = with_turns(flights.with_columns(aircraft_model=models, tail_number=pl.lit("~")))
    inbound, outbound = first_in_first_out(
        flights.with_columns(
            pl.col("aircraft_model").fill_null(""),
            turn="turn_after_minutes",
            has_inbound=previous != NO_FLIGHT,
            has_onward=np.isin(flights["row"], previous),
        )
    )
    previous[outbound] = inbound
    tails = made_up_tails(flights, previous)
    lines = flights.with_columns(tail_number=tails, line=tails, is_station_break=False, is_overlap=False)
    return lines.sort(pl.col("line").str.len_chars(), "line", "departure")


def _possible_turns(recent: RecentDays, flights: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    """List the pairs of planned flights that an aircraft has flown in turn, with the `weight` of those days."""
    legs = recent.routings.with_columns(weekday=pl.col("flight_date").dt.weekday())
    flown = legs.filter("follows").group_by(*INBOUND, *FLIGHT, "weekday").agg(pl.sum("weight"))
    starts = legs.filter(~pl.col("follows"), ~pl.col("is_obsolete")).group_by(FLIGHT).agg(starts=pl.sum("weight"))
    weight, weekdays = pl.col("weight"), flights["flight_date"].dt.weekday()
    pairs = recent.planned_turns(flights).filter(pl.col("ground") <= max_ground_minutes)
    pairs = pairs.with_columns(planned=weekdays.gather(pairs["outbound"])).join(flown, on=[*INBOUND, *FLIGHT])
    # A turn under its minimum is the mark of a swap, unless it is the rule.
    pairs = pairs.filter((pl.col("buffer_minutes") >= 0) | (pl.col("share") > 0.5))
    factor = pl.when(pl.col("weekday") == pl.col("planned")).then(_SAME_WEEKDAY).otherwise(1)
    pairs = pairs.group_by("inbound", "outbound", *FLIGHT).agg((weight * factor).sum().round(9))
    # A flight that mostly begins an aircraft's day is left to do so.
    return pairs.join(starts, on=FLIGHT, how="left").filter(weight > pl.col("starts").fill_null(0))


def _most_flown(pairs: pl.DataFrame) -> tuple[Ints, Ints]:
    """Take the pairs in order of weight, leaving out each that needs a flight which is already taken."""
    left = pairs.sort(-pl.col("weight"), "inbound", "outbound").select("inbound", "outbound")
    taken = [left.clear()]
    while left.height:
        taken.append(left.filter(pl.col("inbound").is_first_distinct(), pl.col("outbound").is_first_distinct()))
        left = left.join(taken[-1], on="inbound", how="anti", maintain_order="left")
        left = left.join(taken[-1], on="outbound", how="anti", maintain_order="left")
    turns = pl.concat(taken)
    return turns["inbound"].to_numpy(), turns["outbound"].to_numpy()


def _usual_models(recent: RecentDays, flights: pl.DataFrame) -> pl.Series:
    """Give each flight the model that has flown most of its `chain`, or null if none is known.

    A flight that has yet to begin goes by its route, either way. With no model it would need a new aircraft each day.
    """
    route = pl.concat_list("origin", "dest").list.sort().list.join("-").alias("route")
    known = recent.routings.drop_nulls("aircraft_model").with_columns(route)

    def most_flown(voters: pl.DataFrame, key: list[str]) -> pl.Series:
        flown = known.group_by(*key, "aircraft_model").agg(pl.sum("weight"))
        votes = voters.select(*key, "chain").join(flown, on=key).group_by("chain", "aircraft_model")
        ranked = votes.agg(pl.sum("weight").round(9)).sort(-pl.col("weight"), "aircraft_model")
        best = ranked.unique("chain", keep="first")
        return flights.select("chain").join(best, on="chain", how="left", maintain_order="left")["aircraft_model"]

    new = flights.join(recent.routings, on=FLIGHT, how="anti").with_columns(route)
    return most_flown(flights, FLIGHT).fill_null(most_flown(new, ["route"]))
