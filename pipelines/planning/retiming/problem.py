"""What every re-timing method is given, and the constraints that they all keep."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.planning.aircraft import real_aircraft
from knockon.pipelines.planning.connections import endpoints, slack
from knockon.pipelines.planning.hubs import connections_at
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.retiming.linear_program import HARD, ZERO, terms
from knockon.pipelines.planning.retiming.windows import duties, recurring_series, windows
from knockon.pipelines.schedules import Schedule, consecutive_flights


@dataclass(frozen=True)
class Problem:
    """Where `is_free` is given, the other flights stay where they are. `also_kept` has further constraints."""

    schedule: Schedule
    connections: pl.DataFrame
    limits: Limits
    is_free: Mask | None = None
    also_kept: pl.DataFrame | None = None

    @cached_property
    def windows(self) -> tuple[Ints, Ints]:
        earlier, later = windows(self.schedule, self.connections, self.limits)
        return earlier * (self.shift_index != ZERO), later * (self.shift_index != ZERO)

    @cached_property
    def shift_index(self) -> Ints:
        """Number each flight's shift, which a recurring flight has on all its days. One that stays has ZERO."""
        series = recurring_series(self.schedule, self.limits.zones)
        if self.is_free is None:
            return series
        return np.where(self.is_free, np.searchsorted(np.unique(series[self.is_free]), series), ZERO)

    def only(self, is_free: Mask) -> "Problem":
        return replace(self, is_free=is_free)

    def constraints(self) -> pl.DataFrame:
        """Give equations 5, 6 and 22-24. What is beyond a limit may stay there, so moving nothing is feasible."""
        schedule, rows, (earlier, later) = self.schedule, np.arange(len(self.schedule)), self.windows
        departure, arrival = schedule["departure"], schedule["arrival"]
        inbound, outbound = consecutive_flights(schedule, schedule.optional("duty_id"))
        parts = [
            terms(rows, ZERO, -later, HARD),
            terms(ZERO, rows, -earlier, HARD),
            terms(*endpoints(self.connections), -slack(schedule, self.connections).clip(0), HARD),
            terms(inbound, outbound, -(departure[outbound] - arrival[inbound]).clip(0), HARD),
        ]
        if self.limits.max_duty is not None:
            first, last = duties(schedule, self.connections)
            parts.append(terms(last, first, -(self.limits.max_duty - arrival[last] + departure[first]).clip(0), HARD))
        first, last = consecutive_flights(schedule, pl.Series(self.shift_index).replace(ZERO, None))
        parts += [terms(first, last, 0, HARD), terms(last, first, 0, HARD)]
        if self.also_kept is not None:
            parts.append(self.also_kept)
        return pl.concat(parts + (self._kept_connections() if self.limits.keeps_connections else []))

    def _kept_connections(self) -> list[pl.DataFrame]:
        """Guard the connections at the hubs that a move could close, and those between a real aircraft's lines."""
        schedule, least, (earlier, later) = self.schedule, self.limits.min_connection, self.windows
        source, target, ground = connections_at(schedule, self.limits.hubs, least, least + earlier.max() + later.max())
        hubs = terms(source, target, least - ground, HARD).filter(ground - least < later[source] + earlier[target])
        source, target = consecutive_flights(schedule, real_aircraft(schedule))
        spare = schedule["departure"][target] - schedule["arrival"][source] - schedule["turn"][source]
        is_break = schedule["tail_number"][source] != schedule["tail_number"][target]
        return [hubs, terms(source, target, -spare.clip(0), HARD).filter(is_break)]


@dataclass(frozen=True)
class Solution:
    """The objectives are the method's own, in minutes a scenario. `status` is optimal only where that is proved.

    Under a limit on moves, no plan's objective is below `bound`, and `curve` has the shifts for other limits.
    """

    shifts: Ints
    status: str
    objective_before: float
    objective_after: float
    bound: float | None = None
    curve: tuple[Ints, ...] = ()
