"""Whether a month's flights are a whole network, or a cut that would pass for one.

Whole carriers, whole days and whole aircraft are no cut: each aircraft still leaves from where it landed.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.kernels.counting import stable_order
from knockon.pipelines.common import encode
from knockon.pipelines.reference import lasting_codes

# Fewer flights than this, or so few different delays and airports, are evidence of nothing.
_LEAST_FLIGHTS = 40
_LEAST_VALUES = 10
_MOST_FOLLOWED = 30_000
# Each bar lies well past the worst that any carrier, day or month shows in January to April 2008.
_NEARLY_NONE = 0.01
_ONE_SIDED = 0.5
_UNEVEN = 0.05
_BROKEN, _FRAYED = 0.45, 0.07
_MANY_PAIRS = 8_000
# Until then, many tails were garbled or shared.
_TAILS_RELIABLE_FROM = date(2003, 1, 1)
_COLUMNS = [
    *("flight_date", "carrier", "tail_number", "origin", "dest"),
    *("departure_hour", "scheduled_departure_utc", "is_leg"),
]
_SAMPLE = "most aircraft miss some of their flights, as in a sample or a choice of routes"


@dataclass(frozen=True)
class Shape:
    """`breaks` is the share of an aircraft's next flights that leave from elsewhere, of `pairs` that were looked at.

    `imbalance` is the share of movements that have no match, by carrier, day and airport.
    """

    pairs: int
    breaks: float
    imbalance: float


def why_partial(flights: pl.DataFrame) -> str | None:
    """The reason, in words that follow a colon. `flights` are one month's, in the order of their dates."""
    if flights.height < _LEAST_FLIGHTS:
        return None
    stride = flights.gather_every(flights.height // 2000 | 1)
    if all(stride[column].n_unique() < _LEAST_VALUES for column in ("arrival_delay_minutes", "origin", "dest")):
        return None
    return _by_outcome(flights) or _by_network(_some_days(flights)) or _by_last_day(flights)


def _by_outcome(flights: pl.DataFrame) -> str | None:
    arrival, departure = flights["arrival_delay_minutes"], flights["departure_delay_minutes"]
    flown, is_disrupted = arrival.count(), flights["is_cancelled"] | flights["is_diverted"]
    if is_disrupted.all():
        return "it has only cancelled or diverted flights"
    if flown >= _LEAST_FLIGHTS:
        punctual = [(delay <= 0).sum() for delay in (arrival, departure) if delay.count() >= flown / 2]
        if min(*punctual, ((arrival < 15) & (departure.fill_null(0) < 15)).sum()) < _NEARLY_NONE * flown:
            return "it has only late flights"
        if not (arrival > 0).any() or (flown >= 1000 and not (arrival > 15).any()):
            return "it has only punctual flights"
    if flown >= 30_000 and not is_disrupted.any():
        return "its cancelled and diverted flights are missing"
    return None


def _some_days(flights: pl.DataFrame) -> pl.DataFrame:
    """Whole days from all over the month, which say as much as all of them."""
    days = flights["flight_date"].unique().sort()
    chosen = days.gather_every(flights.height // _MOST_FOLLOWED + 1)
    return pl.concat([_day(flights, day) for day in chosen]).select(_COLUMNS) if len(chosen) < len(days) else flights


def _day(flights: pl.DataFrame, day: date) -> pl.DataFrame:
    dates = flights["flight_date"]
    return flights[dates.search_sorted(day, "left") : dates.search_sorted(day, "right")]


def _by_network(flights: pl.DataFrame) -> str | None:
    ends, airports = encode(lasting_codes(pl.concat([flights["origin"], flights["dest"]])))
    origin, dest = np.split(ends, 2)
    if len(airports) <= 2:
        return "it has only one route"
    shape = _shape(flights, origin, dest)
    leaving, landing = (np.bincount(end, minlength=len(airports)) for end in (origin, dest))
    if np.abs(leaving - landing).sum() > _ONE_SIDED * len(ends):
        if landing.astype(bool).sum() * 2 < leaving.astype(bool).sum():
            return "it has only the arrivals at some airports"
        if leaving.astype(bool).sum() * 2 < landing.astype(bool).sum():
            return "it has only the departures from some airports"
    if reason := _by_hubs(flights, origin, dest, shape) or _by_hours(flights):
        return reason
    is_uneven = shape.imbalance > max(_UNEVEN, 2.5 / np.sqrt(flights.height))
    if shape.pairs >= 15 and shape.breaks > _BROKEN:
        return _SAMPLE
    # A storm frays the rotations of a day too, but leaves its timetable in balance.
    is_telling = shape.pairs >= _MANY_PAIRS and flights["flight_date"][0] >= _TAILS_RELIABLE_FROM
    if shape.breaks > _FRAYED and (is_telling or (is_uneven and shape.pairs >= 200)):
        return _SAMPLE
    if is_uneven and shape.pairs < flights.height / 3:
        return "airports' departures and arrivals do not match, as in a sample"
    return None


def _by_hubs(flights: pl.DataFrame, origin: Ints, dest: Ints, shape: Shape) -> str | None:
    """A small carrier may fly from one hub alone, but a large one does not, and nor do many together."""
    busiest = np.argsort(-np.bincount(np.concatenate([origin, dest])), kind="stable")
    rank = np.argsort(busiest)
    hubs, carriers = np.minimum(rank[origin], rank[dest]).max() + 1, flights["carrier"].n_unique()
    if hubs == 1 and (carriers > 3 or flights.height > 10_000 or (shape.pairs > 20 and shape.breaks > 0.25)):
        return "it has only the flights to and from one airport"
    if hubs <= min(carriers / 2, len(busiest) / 10):
        return "it has only the flights to and from a few airports"
    return None


def _by_hours(flights: pl.DataFrame) -> str | None:
    hours = np.bincount(flights["departure_hour"].to_numpy(), minlength=24)
    quietest = min(hours[5:10].sum(), hours[10:16].sum(), hours[16:].sum())
    return "it has only some hours of the day" if quietest < _NEARLY_NONE * flights.height else None


def _by_last_day(flights: pl.DataFrame) -> str | None:
    """The first rows of a file end in the middle of a day, and of a carrier if it is sorted by them."""
    days = flights["flight_date"].unique().sort()
    if len(days) < 2:
        return None
    last, before = _day(flights, days[-1]), _day(flights, days[-2])
    if not _LEAST_FLIGHTS <= last.height < 0.9 * before.height:
        return None
    lost_carriers = before["carrier"].n_unique() - last["carrier"].n_unique()
    if lost_carriers > 2 or (_by_network(last) and not _by_network(before)):
        return "its last day is cut short, as in the first rows of a file"
    return None


def _shape(flights: pl.DataFrame, origin: Ints, dest: Ints) -> Shape:
    carrier, carriers = encode(flights["carrier"])
    day = flights["flight_date"].to_physical().to_numpy().astype(np.int64)
    group = (day - day.min()) * len(carriers) + carrier
    width = max(origin.max(), dest.max()) + 1
    _, cells = np.unique(np.concatenate([group * width + origin, group * width + dest]), return_inverse=True)
    surplus = np.bincount(cells, np.repeat([1, -1], len(origin)))

    tail, _ = encode(flights["tail_number"])
    minute = flights["scheduled_departure_utc"].dt.epoch("s").fill_null(-60).to_numpy() // 60
    rows = np.flatnonzero((tail >= 0) & (minute >= 0))
    if not len(rows):
        return Shape(0, 0.0, np.abs(surplus).sum() / len(cells))
    rows = rows[stable_order(group[rows], tail[rows], minute[rows] - minute[rows].min())]
    follows = (np.diff(group[rows]) == 0) & (np.diff(tail[rows]) == 0)
    # Around a cancellation or a diversion, an aircraft does turn up elsewhere.
    has_flown = flights["is_leg"].to_numpy()[rows]
    follows &= has_flown[1:] & has_flown[:-1]
    breaks = follows & (origin[rows[1:]] != dest[rows[:-1]])
    return Shape(int(follows.sum()), breaks.sum() / max(1, follows.sum()), np.abs(surplus).sum() / len(cells))
