"""Checking a plan against the schedule that it replaces.

These read clock times one flight at a time, on purpose: they share no arithmetic with the models.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.planning.limits import Limits, duties
from knockon.pipelines.planning.schedule import DAY, Schedule


def require(violations: Iterable[str]) -> None:
    if found := list(violations):
        more = f", and {len(found) - 3:,} more" * (len(found) > 3)
        raise KnockonError(f"The plan failed its check, so nothing was written: {'; '.join(found[:3])}{more}.")


def retiming_violations(old: Schedule, new: Schedule, connections: pl.DataFrame, limits: Limits) -> Iterator[str]:
    """`connections` are all those of the old schedule."""
    yield from (changed := list(flight_violations(old, new, ["tail_number"])))
    if not changed:
        yield from rotation_violations(old, new)
        yield from connection_violations(
            old, new, connections.filter((pl.col("kind") != "aircraft") | (pl.col("nights") > 0))
        )
        yield from limit_violations(old, new, connections, limits)


def flight_violations(old: Schedule, new: Schedule, also_fixed: Iterable[str] = ()) -> Iterator[str]:
    if len(old) != len(new):
        yield f"there are {len(new):,} flights in place of {len(old):,}"
        return
    fixed = ["flight_id", "origin", "dest", "turn", *also_fixed]
    for was, now in zip(old.flights.to_dicts(), new.flights.to_dicts(), strict=True):
        yield from (f"flight {was['flight_id']} has another {it}" for it in fixed if was[it] != now[it])
        if was["arrival"] - was["departure"] != now["arrival"] - now["departure"]:
            yield f"flight {was['flight_id']} has another block time"


def rotation_violations(old: Schedule, new: Schedule) -> Iterator[str]:
    """A turn may be too tight only if the same aircraft made it before, in no more time."""

    def turns(schedule: Schedule) -> Iterator[tuple[dict, dict, int]]:
        for inbound, outbound in pairwise(schedule.flights.sort("tail_number", "departure").to_dicts()):
            if inbound["tail_number"] == outbound["tail_number"]:
                yield inbound, outbound, outbound["departure"] - inbound["arrival"]

    before = {(inbound["flight_id"], outbound["flight_id"]): ground for inbound, outbound, ground in turns(old)}
    for inbound, outbound, ground in turns(new):
        pair = inbound["flight_id"], outbound["flight_id"]
        if inbound["dest"] != outbound["origin"]:
            yield f"tail {inbound['tail_number']} jumps between flights {pair[0]} and {pair[1]}"
        if ground < min(inbound["turn"], before.get(pair, inbound["turn"])):
            yield f"the turn from flight {pair[0]} to {pair[1]} is too tight"


def connection_violations(old: Schedule, new: Schedule, connections: pl.DataFrame) -> Iterator[str]:
    was, now = old.flights.to_dicts(), new.flights.to_dicts()
    for source, target, kind, least, nights in connections.iter_rows():
        before, after = (it[target]["departure"] + nights * DAY - it[source]["arrival"] for it in (was, now))
        if after < min(least, before):
            names = f"{was[source]['flight_id']} to {was[target]['flight_id']}"
            yield f"the {'overnight ' * nights}{kind} connection from flight {names} is too tight"


def limit_violations(old: Schedule, new: Schedule, connections: pl.DataFrame, limits: Limits) -> Iterator[str]:
    was, now = old.flights.to_dicts(), new.flights.to_dicts()
    moves = [after["departure"] - before["departure"] for before, after in zip(was, now, strict=True)]
    for flight, move in zip(was, moves, strict=True):
        own = flight.get("later" if move > 0 else "earlier")
        if abs(move) > (limits.window if own is None else own):
            yield f"flight {flight['flight_id']} leaves its window"
    for first, last in zip(*duties(old, connections), strict=True):
        duty = f"the duty from flight {was[first]['flight_id']} to {was[last]['flight_id']}"
        if limits.edge_window is not None and max(-moves[first], moves[last]) > limits.edge_window:
            yield f"{duty} leaves its edge window"
        before, after = (it[last]["arrival"] - it[first]["departure"] for it in (was, now))
        if limits.max_duty is not None and after > max(limits.max_duty, before):
            yield f"{duty} is too long"
    named = sorted((it["duty_id"], it["departure"], row) for row, it in enumerate(was) if it.get("duty_id"))
    for (name, _, source), (following, _, target) in pairwise(named):
        before, after = (it[target]["departure"] - it[source]["arrival"] for it in (was, now))
        if name == following and after < min(0, before):
            yield f"the flights of duty {name} overlap"
