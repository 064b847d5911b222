"""The passenger connections that a schedule offers at its hubs."""

from collections.abc import Collection

import numpy as np

from knockon.kernels.arrays import Ints
from knockon.pipelines.schedules import Schedule

# A judgement of the share of a carrier's departures that makes an airport a hub.
HUB_SHARE = 0.05


def hub_airports(schedule: Schedule) -> tuple[str, ...]:
    """Pick the airports with at least `HUB_SHARE` of the departures, or else the one with most."""
    counts = schedule.flights["origin"].value_counts().sort("count", "origin", descending=[True, False])
    return tuple(counts.head(max(1, int((counts["count"] >= HUB_SHARE * len(schedule)).sum())))["origin"])


def connections_at(schedule: Schedule, hubs: Collection[str], least: int, most: int) -> tuple[Ints, Ints, Ints]:
    """Find the inbound and onward flights with this many minutes between them, and the minutes. Nobody flies back."""
    origin, dest, departure, arrival = (schedule[name] for name in ("origin", "dest", "departure", "arrival"))
    has_seats = ~schedule.optional("has_no_passengers").fill_null(0).to_numpy().astype(bool)
    pairs = [np.zeros((2, 0), np.int64)]
    for hub in hubs:
        inbound, onward = np.flatnonzero(has_seats & (dest == hub)), np.flatnonzero(has_seats & (origin == hub))
        onward = onward[np.argsort(departure[onward], kind="stable")]
        first, stop = (np.searchsorted(departure[onward], arrival[inbound] + gap) for gap in (least, most + 1))
        counts = stop - first
        places = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
        pairs.append(np.array([np.repeat(inbound, counts), onward[places]]))
    source, target = np.hstack(pairs)
    source, target = (side[origin[source] != dest[target]] for side in (source, target))
    return source, target, departure[target] - arrival[source]
