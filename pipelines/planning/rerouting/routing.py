"""What a routing method gives, how it becomes a schedule, and the check of that schedule."""

import time
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import polars as pl

from knockon.pipelines.planning.checks import flight_violations, rotation_violations
from knockon.pipelines.planning.rerouting.columns import PROVED
from knockon.pipelines.planning.rerouting.network import Ends, Network, Route
from knockon.pipelines.planning.schedule import Schedule


@dataclass(frozen=True)
class Routing:
    """The plan's objective is from `value` to `at_most`, and no plan's is under `bound`. `before` is the original's."""

    plan: list[Route]
    before: float
    value: float
    at_most: float
    bound: float

    @property
    def is_optimal(self) -> bool:
        return self.at_most - self.bound < 2 * PROVED

    @property
    def gap_percent(self) -> float:
        return 0.0 if self.is_optimal else 100 * (self.at_most - self.bound) / self.at_most


def share(deadline: float, fraction: float) -> float:
    """The deadline of a step that may take this much of the time that is left."""
    now = time.monotonic()
    return now + fraction * (deadline - now)


def rerouted(schedule: Schedule, network: Network, plan: list[Route]) -> Schedule:
    """A route goes to the tail that flew its first flight, or else to one that starts at its airport."""
    origin, tails = schedule.flights["origin"].to_list(), [""] * len(schedule)
    idle = {tail: route.flights[0] for tail, route in zip(network.tails, network.original, strict=True)}
    for key in (int, origin.__getitem__, lambda _: None):
        for flights in (it.flights for it in plan if not tails[it.flights[0]]):
            if tail := next((tail for tail, first in idle.items() if key(first) == key(flights[0])), None):
                del idle[tail]
                for flight in flights:
                    tails[flight] = tail
    return replace(schedule, flights=schedule.flights.with_columns(tail_number=pl.Series(tails)))


def routing_violations(old: Schedule, new: Schedule, ends: Ends, stations: Collection[str] = ()) -> Iterator[str]:
    """This reads the two schedules alone, and shares nothing with the models."""
    yield from (changed := list(flight_violations(old, new, ["departure"])))
    if changed:
        return
    yield from rotation_violations(old, new)
    was, now = _days(old), _days(new)
    yield from (f"tail '{it}' is not in the fleet" for it in now if it not in was)
    for side, verb in enumerate(["start", "end"]):
        before, after = (Counter(it[side] for it in days.values()) for days in (was, now))
        for airport in sorted(before | after):
            if ends != "free" and before[airport] != after[airport]:
                yield f"{after[airport]} aircraft {verb} at {airport} in place of {before[airport]}"
            if stations and after[airport] and airport not in stations:
                yield f"an aircraft would {verb} at {airport}, which is no maintenance station"


def _days(schedule: Schedule) -> dict[str, tuple[str, str]]:
    days = schedule.flights.sort("departure").group_by("tail_number", maintain_order=True)
    return {tail: (start, end) for tail, start, end in days.agg(pl.first("origin"), pl.last("dest")).iter_rows()}
