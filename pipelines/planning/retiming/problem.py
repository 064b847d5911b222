"""What every re-timing method is given, and the constraints that they all keep."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from knockon.pipelines.planning.limits import Limits, duties, windows
from knockon.pipelines.planning.retiming.program import HARD, ZERO, terms
from knockon.pipelines.planning.schedule import Ints, Schedule, ends, slack, successions


@dataclass(frozen=True)
class Problem:
    schedule: Schedule
    connections: pl.DataFrame
    limits: Limits

    @cached_property
    def windows(self) -> tuple[Ints, Ints]:
        return windows(self.schedule, self.connections, self.limits)

    def constraints(self) -> pl.DataFrame:
        """Equations 5, 6 and 22-24. What is already beyond a limit may stay there, so no move at all is feasible."""
        schedule, rows, (earlier, later) = self.schedule, np.arange(len(self.schedule)), self.windows
        departure, arrival = schedule["departure"], schedule["arrival"]
        inbound, outbound = successions(schedule, schedule.optional("duty_id"))
        parts = [
            terms(rows, ZERO, -later, HARD),
            terms(ZERO, rows, -earlier, HARD),
            terms(*ends(self.connections), -slack(schedule, self.connections).clip(0), HARD),
            terms(inbound, outbound, -(departure[outbound] - arrival[inbound]).clip(0), HARD),
        ]
        if self.limits.max_duty is not None:
            first, last = duties(schedule, self.connections)
            parts.append(terms(last, first, -(self.limits.max_duty - arrival[last] + departure[first]).clip(0), HARD))
        return pl.concat(parts)


@dataclass(frozen=True)
class Solution:
    """The objectives are the method's own, in minutes a scenario. `status` is optimal only where that is proved."""

    shifts: Ints
    status: str
    objective_before: float
    objective_after: float
