"""The turns that a re-timing changes, and the reason that they give for each move."""

import polars as pl

from knockon.pipelines.planning.extract.recent_days import FLIGHT, INBOUND, RecentDays, inbound_flights
from knockon.pipelines.planning.handover.change_sheet import flight_names, weekdays_of
from knockon.pipelines.planning.handover.savings import Comparison
from knockon.pipelines.planning.retiming.windows import REST_MINUTES

_SHOWN = ["inbound", "outbound", "airport", "old_ground_minutes", "new_ground_minutes", "days_flown", "days"]


def turns_before(comparison: Comparison, recent: RecentDays | None) -> pl.DataFrame:
    """Describe the turn before each flight, in order of aircraft and time. After a night, `inbound` is null.

    With `recent` days, the turn was made on `days_flown` of the `days` on which its flight flew.
    """
    old, new = comparison.old, comparison.new
    flights = old.flights.select("tail_number", "origin", "dest", "departure", "arrival").with_columns(
        flight_number=old.optional("flight_number"),
        outbound=flight_names(old),
        shift=new.flights["departure"] - old.flights["departure"],
        row=pl.int_range(pl.len()),
    )
    tail, shift, ground = pl.col("tail_number"), pl.col("shift"), pl.col("departure") - pl.col("arrival").shift()
    is_turn = (tail == tail.shift()) & (ground < REST_MINUTES)
    turns = flights.sort("tail_number", "departure").with_columns(
        *inbound_flights(),
        inbound=pl.when(is_turn).then(pl.col("outbound").shift()),
        airport="origin",
        old_ground_minutes=pl.when(is_turn).then(ground),
        new_ground_minutes=pl.when(is_turn).then(ground + shift - shift.shift()),
    )
    if recent is None:
        return turns
    keys = recent.turns.select(*INBOUND, *FLIGHT).schema
    days = recent.routings.group_by(FLIGHT).agg(
        days=pl.col("flight_date").n_unique(), usual_weekdays=weekdays_of("flight_date")
    )
    turns = turns.cast(keys).join(days, on=FLIGHT, how="left", maintain_order="left")
    turns = turns.join(recent.turns.select(*keys, "days_flown"), on=list(keys), how="left", maintain_order="left")
    return turns.with_columns(pl.col("days", "days_flown").fill_null(0))


def changed_turns(turns: pl.DataFrame) -> pl.DataFrame:
    """List each recurring turn whose length changes, with how often it is flown."""
    changed = turns.filter(pl.col("old_ground_minutes") != pl.col("new_ground_minutes"))
    return changed.select(_SHOWN).unique(maintain_order=True)


def reasons(turns: pl.DataFrame) -> pl.DataFrame:
    """Say why each flight moves, in the schedule's order. From a lake, say too how often its two turns are flown."""
    shift, inbound, was, now = map(pl.col, ("shift", "inbound", "old_ground_minutes", "new_ground_minutes"))
    longer = pl.format("the turn at {} goes from {} to {} minutes", "airport", was, now)
    onward = pl.when(inbound.shift(-1).is_not_null()).then(pl.col("outbound").shift(-1))
    reason = (
        pl.when(shift > 0, now > was)
        .then(pl.format("Absorbs the delay of {} from {}: {}", inbound, "inbound_origin", longer))
        .when(shift > 0, inbound.is_not_null())
        .then(pl.format("Follows {}, which leaves later", inbound))
        .when(shift < 0, (now > was).shift(-1))
        .then(
            pl.format("Absorbs its own delay before {} to {}: {}", onward, pl.col("dest").shift(-1), longer.shift(-1))
        )
        .when(shift < 0, onward.is_not_null())
        .then(pl.format("Makes room for {} to leave earlier", onward))
        .otherwise(pl.lit("Keeps or lengthens a connection, or a turn that is flown on other days"))
    )
    columns = {"reason": reason}
    if "days" in turns.columns:
        flown = pl.when(inbound.is_not_null()).then(pl.format("{} of {} days", "days_flown", "days"))
        columns |= {
            "usual_weekdays": pl.col("usual_weekdays"),
            "turn_before_flown": flown,
            "turn_after_flown": flown.shift(-1),
        }
    return turns.select("row", **columns).sort("row").drop("row")
