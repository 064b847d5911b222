"""The limits within which a plan may move flights."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from knockon.pipelines.common import KnockonError, Option
from knockon.pipelines.planning.aircraft import TailRules
from knockon.pipelines.schedules import Zones

# The local minutes between which a publishable plan keeps its departures.
USUAL_HOURS = (6 * 60, 22 * 60)


class AirportRules(NamedTuple):
    """Local minutes after midnight. `earliest` and `latest` are for departures, and the others for arrivals too."""

    earliest: int | None = None
    latest: int | None = None
    curfew: tuple[int, int] | None = None
    is_fixed: bool = False

    @property
    def needs_clock(self) -> bool:
        return (self.earliest, self.latest, self.curfew) != (None, None, None)


@dataclass(frozen=True)
class Limits:
    """Minutes. `edge_window` is how much earlier a duty's first flight may leave, and how much later its last.

    The connections at `hubs`, and departures outside `usual_hours`, are reported even where nothing guards them.
    `max_moves` counts each date of a flight, or with `counts_recurring` all its dates as one.
    """

    window: int = 15
    edge_window: int | None = None
    max_duty: int | None = None
    step: int = 1
    max_moves: int | None = None
    airports: Mapping[str, AirportRules] = field(default_factory=dict)
    tails: Mapping[str, TailRules] = field(default_factory=dict)
    zones: Zones = field(default_factory=dict)
    hubs: tuple[str, ...] = ()
    min_connection: int = 40
    keeps_connections: bool = False
    usual_hours: tuple[int, int] = USUAL_HOURS
    counts_recurring: bool = False


def move_count(moves: int | str, flights: int) -> int:
    """Read a limit on moves, which is a number or a share of the flights."""
    text = str(moves).strip()
    try:
        if text.endswith("%") and 0 <= (percent := float(text[:-1])) <= 100:
            # The hair above keeps a share that is exactly whole from being rounded down.
            return int(percent * flights / 100 + 1e-9)
        if (count := int(text)) >= 0:
            return min(count, flights)
    except ValueError:
        pass
    expected = "a number of flights or a share, such as 50 or 10%"
    raise KnockonError(Option("max_moves"), f" is '{moves}', but must be {expected}.")
