"""How a carrier's aircraft were routed on recent days, seen from the timetable that is to be planned."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from knockon.pipelines.common import DAY, as_texts
from knockon.pipelines.metrics import flown_days

# A recurring flight is a number on a route, on whatever day.
FLIGHT = ["flight_number", "origin", "dest"]
INBOUND = [f"inbound_{name}" for name in FLIGHT]
# Four of each weekday. Older routings would have next to no weight.
ROUTING_DAYS = 28
# Chosen, like `_PRIOR_SHARE`, on plans of February and March 2008, which were replayed on no day of April.
_ROUTING_HALF_LIFE_DAYS = 5.0
# A flight that has only just begun is taken to have other turns too, on days that have this share of the weight.
_PRIOR_SHARE = 0.2
# A turn is usual if it is made on this share of its flight's days. It is a judgement, on the careful side of a half.
USUAL_SHARE = 1 / 3
# A judgement: a flight that left further than this from its present time was another flight under the same number.
_SAME_FLIGHT_MINUTES = 45
_KEPT = [
    *("flight_date", "carrier", "tail_number", *FLIGHT, "aircraft_model", "departure", "arrival", "clock", "link"),
    *("scheduled_block_minutes", "min_turn_minutes", "buffer_minutes", "arrival_delay_minutes", "spillover_minutes"),
]


@dataclass(frozen=True)
class RecentDays:
    """`legs` are those of `FlownDays`, to the first planned day. Delays after `last_delay_day` must not be used.

    `timetable` has the planned flights, with their `flight_date`, local `clock` and `scheduled_block_minutes`.
    """

    legs: pl.DataFrame
    timetable: pl.DataFrame
    last_delay_day: date

    @cached_property
    def at_present_times(self) -> pl.DataFrame:
        """The legs, each with the minutes by which it has since `moved` later and its block has `grown`.

        A flight that the timetable lacks has nulls there.
        """
        present = self.timetable.sort("flight_date", "flight_id").unique([*FLIGHT, "clock"], keep="first")
        present = present.select(*FLIGHT, present_clock="clock", present_block="scheduled_block_minutes")
        times = self.legs.select(*FLIGHT, "clock").unique().sort("clock")
        times = times.join_asof(
            present.sort("present_clock"),
            left_on="clock",
            right_on="present_clock",
            by=FLIGHT,
            strategy="nearest",
            tolerance=_SAME_FLIGHT_MINUTES,
            check_sortedness=False,
        )
        return self.legs.join(times, on=[*FLIGHT, "clock"], how="left", maintain_order="left").with_columns(
            moved=pl.col("present_clock") - pl.col("clock"),
            grown=pl.col("present_block") - pl.col("scheduled_block_minutes"),
        )

    @cached_property
    def routings(self) -> pl.DataFrame:
        """The legs of the latest days, with the buffers that their turns would have at the present times.

        A turn that the timetable has done away with `is_obsolete`. The days' `weight` adds up to 1, and `boost` makes
        up for the weight of the days that say nothing of a flight: before it began, and when its turn was obsolete.
        """
        days = self.legs.select(pl.col("flight_date").unique().sort(descending=True).head(ROUTING_DAYS))
        decay = 0.5 ** (pl.int_range(pl.len()) / _ROUTING_HALF_LIFE_DAYS)
        days = days.with_columns(weight=decay / decay.sum(), weight_since=decay.cum_sum() / decay.sum())
        day, moved, buffer = pl.col("flight_date"), pl.col("moved"), pl.col("buffer_minutes")
        is_recent = day >= days["flight_date"][-1]
        legs = self.at_present_times.with_columns(follows=pl.col("follows") & is_recent.shift(fill_value=False))
        legs = legs.join(days, on="flight_date", maintain_order="left")

        # One that flies only at weekends is missing from a Tuesday's timetable, and has not ended.
        is_planned_weekday = day.dt.weekday().is_in(self.timetable["flight_date"].dt.weekday().unique().implode())
        has_ended = moved.is_null() & is_planned_weekday.any().over(*FLIGHT, "clock")
        gained = moved.fill_null(0) - (moved + pl.col("grown")).shift().fill_null(0)
        is_impossible = (gained < 0) & (buffer + gained < 0)
        legs = legs.with_columns(has_ended=has_ended).with_columns(
            *inbound_flights(),
            buffer_minutes=buffer + gained,
            is_obsolete=pl.col("follows") & (pl.col("has_ended") | pl.col("has_ended").shift() | is_impossible),
        )
        known = pl.col("weight_since").max() - (pl.col("weight") * pl.col("is_obsolete")).sum()
        return legs.with_columns(
            follows=pl.col("follows") & ~pl.col("is_obsolete"),
            boost=((1 + _PRIOR_SHARE) / (known.clip(0) + _PRIOR_SHARE)).over(*FLIGHT, "has_ended").round(6),
        )

    @cached_property
    def turns(self) -> pl.DataFrame:
        """The turns from an `INBOUND` flight to a `FLIGHT` that can still be flown.

        The aircraft made it on `days_flown` of the flight's `days`, which is its `share` when later days count for
        more. `buffer_minutes` is the least that it had on its last day's times, whatever the aircraft.
        """
        day, weight = pl.col("flight_date"), pl.col("weight")
        legs = self.routings.with_columns(
            days=day.n_unique().over(FLIGHT), flown=(weight * ~pl.col("is_obsolete")).sum().over(FLIGHT)
        )
        slowest = pl.col("min_turn_minutes").max()
        ground = (pl.col("buffer_minutes") + pl.col("min_turn_minutes")).sort_by(day).last()
        turns = legs.filter("follows").group_by(*INBOUND, *FLIGHT)
        return turns.agg(
            pl.first("days"),
            days_flown=day.n_unique(),
            share=(weight.sum() / pl.first("flown")).round(6),
            min_turn_minutes=slowest,
            buffer_minutes=ground - slowest,
        ).sort(*INBOUND, *FLIGHT)

    def planned_turns(self, flights: pl.DataFrame) -> pl.DataFrame:
        """Find the `turns` among dated flights: the `inbound` and `outbound` rows, and the `ground` time between."""
        rows = flights.select(*FLIGHT, "departure", "arrival", row=pl.int_range(pl.len()))
        rows = rows.cast(self.turns.select(FLIGHT).schema)
        arriving = rows.select(*FLIGHT, "arrival", inbound="row").rename(dict(zip(FLIGHT, INBOUND, strict=True)))
        pairs = self.turns.join(arriving, on=INBOUND).join(rows.select(*FLIGHT, "departure", outbound="row"), on=FLIGHT)
        return pairs.with_columns(ground=pl.col("departure") - pl.col("arrival")).filter(
            pl.col("ground").is_between(0, DAY)
        )


def recent_days(history: pl.DataFrame, first_day: pl.DataFrame, timetable: pl.DataFrame) -> RecentDays:
    """Join the linked legs of the history to those of the first planned day, of which only the routing is used."""
    legs = pl.concat(as_texts(part.drop_nulls("tail_number").select(_KEPT)) for part in (history, first_day))
    legs = legs.sort("tail_number", "departure", maintain_order=True)
    # The history may end long before, and then the row above a leg is not its inbound flight.
    ground = pl.col("departure") - pl.col("arrival").shift()
    link = pl.when(ground == pl.col("buffer_minutes") + pl.col("min_turn_minutes")).then("link")
    return RecentDays(flown_days(legs.with_columns(link=link)).legs, timetable, history["flight_date"].sort()[-1])


def inbound_flights() -> list[pl.Expr]:
    """Give the `INBOUND` columns, for flights in order of aircraft and time."""
    return [pl.col(name).shift().alias(inbound) for name, inbound in zip(FLIGHT, INBOUND, strict=True)]
