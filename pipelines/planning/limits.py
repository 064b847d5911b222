"""How far flights may move, and the duties that some of the limits apply to."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.pipelines.planning.schedule import Ints, Schedule, ends, slack, successions

# Where duties are not named, a stop of this many minutes ends one.
REST = 480


@dataclass(frozen=True)
class Limits:
    """Minutes. `edge_window` is how much earlier a duty's first flight may leave, and how much later its last."""

    window: int = 15
    edge_window: int | None = None
    max_duty: int | None = None


def duties(schedule: Schedule, connections: pl.DataFrame) -> tuple[Ints, Ints]:
    """Each duty's first and last flight: by duty_id, or else along the crews' connections, or else the aircraft's."""
    named = schedule.optional("duty_id")
    if named.is_not_null().any():
        source, target = successions(schedule, named)
        members = np.flatnonzero(named.is_not_null().to_numpy())
    else:
        links = connections.filter(kind="crew" if (connections["kind"] == "crew").any() else "aircraft")
        source, target = ends(links.filter(slack(schedule, links) + links["min_minutes"].to_numpy() < REST, nights=0))
        members = np.arange(len(schedule))
    firsts = np.setdiff1d(members, target)
    steps = pl.DataFrame({"last": source, "next": target})
    reached = [pl.DataFrame({"first": firsts, "last": firsts})]
    while reached[-1].height:
        reached.append(reached[-1].join(steps, on="last").select("first", last="next").unique())
    pairs = pl.concat(reached).join(steps, on="last", how="anti").unique().sort("first", "last")
    return pairs["first"].to_numpy(), pairs["last"].to_numpy()


def windows(schedule: Schedule, connections: pl.DataFrame, limits: Limits) -> tuple[Ints, Ints]:
    """The minutes by which each flight may move earlier, and later."""
    earlier, later = (np.array(schedule.optional(it).fill_null(limits.window), np.int64) for it in ("earlier", "later"))
    if limits.edge_window is not None:
        for window, edge in zip((earlier, later), duties(schedule, connections), strict=True):
            window[edge] = np.minimum(window[edge], limits.edge_window)
    return earlier, later
