"""The connections between a schedule's flights: its aircraft's turns, and those of its crews and passengers."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY
from knockon.pipelines.schedules import Schedule, consecutive_flights

# `source` and `target` are rows of the schedule. `nights` is 1 where the target is the next day's flight, otherwise 0.
# `kind` is aircraft, crew, passenger, or layover for an aircraft's night in a schedule that is not known to repeat.
CONNECTIONS = pl.Schema(
    {"source": pl.Int64, "target": pl.Int64, "kind": pl.String, "min_minutes": pl.Int64, "nights": pl.Int64}
)
NO_CONNECTIONS = pl.DataFrame(schema=CONNECTIONS)


def all_connections(schedule: Schedule, further: pl.DataFrame = NO_CONNECTIONS) -> pl.DataFrame:
    """List the aircraft's turns and the further connections, in the order that delay passes through them."""
    source, target = consecutive_flights(schedule, schedule.flights["tail_number"])
    parts = [_turns(schedule, source, target, 0), further]
    rows = np.arange(len(schedule))
    nightly = _turns(schedule, *_overnight(schedule, np.setdiff1d(rows, source), np.setdiff1d(rows, target)), 1)
    # Even if nothing says that the day repeats, an aircraft that could fly its day again must stay able to.
    parts.append(nightly if schedule.is_daily else nightly.with_columns(kind=pl.lit("layover")))
    connections = pl.concat(parts)
    return connections[np.lexsort([schedule["departure"][connections["source"]], -connections["nights"].to_numpy()])]


def propagating(connections: pl.DataFrame) -> pl.DataFrame:
    """Keep those that carry delay. No flight is held for passengers, or for a day before that may not exist."""
    return connections.filter(~pl.col("kind").is_in(["passenger", "layover"]))


def endpoints(connections: pl.DataFrame) -> tuple[Ints, Ints]:
    return connections["source"].to_numpy(), connections["target"].to_numpy()


def slack(schedule: Schedule, connections: pl.DataFrame) -> Ints:
    """Give the minutes that each connection has beyond its minimum, which are negative where it is too tight."""
    source, target = endpoints(connections)
    ground = schedule["departure"][target] + DAY * connections["nights"].to_numpy() - schedule["arrival"][source]
    return ground - connections["min_minutes"].to_numpy()


def _turns(schedule: Schedule, source: Ints, target: Ints, nights: int) -> pl.DataFrame:
    columns = [source, target, ["aircraft"] * len(source), schedule["turn"][source], np.full(len(source), nights)]
    return pl.DataFrame(dict(zip(CONNECTIONS, columns, strict=True)), CONNECTIONS)


def _overnight(schedule: Schedule, lasts: Ints, firsts: Ints) -> tuple[Ints, Ints]:
    """Pair each aircraft's last flight with a first flight of the next day.

    An aircraft flies its own day again where it can. In a daily schedule, the others leave each airport in the order
    in which they landed.
    """
    tail, origin, dest = (schedule.flights[column].to_list() for column in ("tail_number", "origin", "dest"))
    departure, arrival = schedule["departure"], schedule["arrival"]
    waiting = {tail[first]: first for first in sorted(firsts, key=lambda row: departure[row])}
    in_landing_order = sorted(lasts, key=lambda row: (arrival[row], row))
    pairs: dict[int, int] = {}

    def can_follow(last: int, first: int) -> bool:
        return origin[first] == dest[last] and departure[first] + DAY >= arrival[last]

    for last in in_landing_order:
        if can_follow(last, waiting[tail[last]]):
            pairs[last] = waiting.pop(tail[last])
    if schedule.is_daily:
        for last in [last for last in in_landing_order if last not in pairs]:
            first = next((first for first in waiting.values() if can_follow(last, first)), None)
            if first is not None:
                pairs[last] = waiting.pop(tail[first])
    return np.array(list(pairs), np.int64), np.array(list(pairs.values()), np.int64)
