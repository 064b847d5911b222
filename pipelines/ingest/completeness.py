"""Whether a month's flights are a whole network, or a subset that would pass for one.

Whole carriers, whole days and whole aircraft count as complete: each aircraft still leaves from where it landed.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import encode
from knockon.pipelines.ingest.table_state import sampling_step
from knockon.pipelines.reference import carrier_names, lasting_codes

# These sizes are judgements. Fewer flights, or so few different delays and airports, are evidence of nothing.
_MIN_FLIGHTS, _MIN_DISTINCT_VALUES = 40, 10
# About how many rows are sampled for their values, and how many flights are followed from airport to airport.
_SAMPLE_ROWS, _MAX_FLIGHTS_FOLLOWED = 2000, 30_000
# Among this many completed flights some are over 15 minutes late, and beside this many some are cancelled or diverted.
_FLIGHTS_WITH_SOME_LATE, _FLIGHTS_WITH_SOME_DISRUPTED = 1000, 30_000
# Among this many flights one is cancelled or diverted, and among this many one is cancelled, even at the best airlines.
_FLIGHTS_WITH_ONE_DISRUPTED, _FLIGHTS_WITH_SOME_CANCELLED = 1000, 10_000
_SMALLEST_FLEET = 10
# A carrier with a single hub has at most this many flights a month, and at most this many carriers share one.
_MAX_ONE_HUB_FLIGHTS, _MAX_ONE_HUB_CARRIERS = 10_000, 3
# A last day is suspect with under this share of the flights of the day before, or with more carriers missing than this.
_SHORT_DAY_SHARE, _MAX_LOST_CARRIERS = 0.9, 2

# Each of these shares lies well past the worst that any carrier, day or month shows in January to April 2008.
_NEARLY_NONE = 0.01
_ONE_SIDED = 0.5
_UNEVEN = 0.05

# The share of broken connections that marks a sample, with the connections that it takes to tell. The fewer there are,
# the higher the bar. Other evidence lowers it: a single hub, or departures and arrivals that do not match.
# The first and last shares were set against 2008 in the same way; the rest are judgements.
_MOST_BROKEN, _FEW_PAIRS = 0.45, 15
_BROKEN_AT_ONE_HUB, _ONE_HUB_PAIRS = 0.25, 20
_SOME_BROKEN, _MANY_PAIRS, _PAIRS_IF_UNEVEN = 0.07, 8_000, 200
# Until then, many tails were garbled or shared.
_TAILS_RELIABLE_FROM = date(2003, 1, 1)
_COLUMNS = [
    *("flight_date", "carrier", "tail_number", "origin", "dest"),
    *("departure_hour", "scheduled_departure_utc", "is_leg"),
]
_SAMPLE = "most aircraft miss some of their flights, as in a sample or a choice of routes"


@dataclass(frozen=True)
class Continuity:
    """How well the flights join up, end to end."""

    pairs: int  # an aircraft's consecutive legs on one day
    breaks: float  # the share of those in which the second leaves from elsewhere than the first landed
    imbalance: float  # the share of departures and arrivals that have no match, by carrier, day and airport


def why_partial(flights: pl.DataFrame) -> str | None:
    """Say why a month looks partial, in words that follow a colon. `flights` are in the order of their dates."""
    if flights.height < _MIN_FLIGHTS:
        return None
    sample = flights.gather_every(sampling_step(flights.height, _SAMPLE_ROWS))
    if all(sample[column].n_unique() < _MIN_DISTINCT_VALUES for column in ("arrival_delay_minutes", "origin", "dest")):
        return None
    return _by_outcome(flights) or _by_network(_some_days(flights)) or _by_last_day(flights)


def are_cancellations_unknown(flights: pl.DataFrame) -> bool:
    """Whether so many flights were flown, with none cancelled, that the cancelled ones must have been left out."""
    if flights["is_cancelled"].any():
        return False
    least = _FLIGHTS_WITH_SOME_CANCELLED if flights["is_diverted"].any() else _FLIGHTS_WITH_ONE_DISRUPTED
    return flights["arrival_delay_minutes"].count() >= least


def has_few_aircraft(flights: pl.DataFrame) -> bool:
    """Whether most carriers have far fewer aircraft here than any that reports to BTS has in its fleet.

    An airline that knockon does not know may well be that small, so it takes several such airlines to tell.
    """
    if not _FLIGHTS_WITH_ONE_DISRUPTED <= flights.height <= _MAX_FLIGHTS_FOLLOWED:
        return False
    if flights["tail_number"].count() < flights.height / 2:
        return False
    fleets = flights.drop_nulls("tail_number").group_by("carrier").agg(pl.col("tail_number").n_unique())
    small = [carrier for carrier, aircraft in fleets.rows() if aircraft < _SMALLEST_FLEET]
    are_known = all(map(carrier_names, small)) or len(small) > _MAX_ONE_HUB_CARRIERS
    return len(small) > fleets.height / 2 and are_known


def _by_outcome(flights: pl.DataFrame) -> str | None:
    arrival, departure = flights["arrival_delay_minutes"], flights["departure_delay_minutes"]
    flown, is_disrupted = arrival.count(), flights["is_cancelled"] | flights["is_diverted"]
    if is_disrupted.all():
        return "it has only cancelled or diverted flights"
    if flown >= _MIN_FLIGHTS:
        punctual = [(delay <= 0).sum() for delay in (arrival, departure) if delay.count() >= flown / 2]
        if min(*punctual, ((arrival < 15) & (departure.fill_null(0) < 15)).sum()) < _NEARLY_NONE * flown:
            return "it has only late flights"
        if not (arrival > 0).any() or (flown >= _FLIGHTS_WITH_SOME_LATE and not (arrival > 15).any()):
            return "it has only punctual flights"
    if flown >= _FLIGHTS_WITH_SOME_DISRUPTED and not is_disrupted.any():
        return "its cancelled and diverted flights are missing"
    return None


def _some_days(flights: pl.DataFrame) -> pl.DataFrame:
    """Whole days from all over the month, which say as much as all of them."""
    days = flights["flight_date"].unique().sort()
    chosen = days.gather_every(flights.height // _MAX_FLIGHTS_FOLLOWED + 1)
    return pl.concat([_day(flights, day) for day in chosen]).select(_COLUMNS) if len(chosen) < len(days) else flights


def _day(flights: pl.DataFrame, day: date) -> pl.DataFrame:
    dates = flights["flight_date"]
    return flights[dates.search_sorted(day, "left") : dates.search_sorted(day, "right")]


def _by_network(flights: pl.DataFrame) -> str | None:
    ends, airports = encode(lasting_codes(pl.concat([flights["origin"], flights["dest"]])))
    origin, dest = np.split(ends, 2)
    if len(airports) <= 2:
        return "it has only one route"
    continuity = _measure_continuity(flights, origin, dest)
    leaving, landing = (np.bincount(end, minlength=len(airports)) for end in (origin, dest))
    if np.abs(leaving - landing).sum() > _ONE_SIDED * len(ends):
        if landing.astype(bool).sum() * 2 < leaving.astype(bool).sum():
            return "it has only the arrivals at some airports"
        if leaving.astype(bool).sum() * 2 < landing.astype(bool).sum():
            return "it has only the departures from some airports"
    if reason := _by_hubs(flights, origin, dest, continuity) or _by_hours(flights):
        return reason
    # A small table is out of balance by chance, by a share that falls with the root of its size.
    is_uneven = continuity.imbalance > max(_UNEVEN, 2.5 / np.sqrt(flights.height))
    if continuity.pairs >= _FEW_PAIRS and continuity.breaks > _MOST_BROKEN:
        return _SAMPLE
    # A storm breaks the rotations of a day too, but leaves its timetable in balance.
    has_enough_pairs = continuity.pairs >= _MANY_PAIRS and flights["flight_date"][0] >= _TAILS_RELIABLE_FROM
    if continuity.breaks > _SOME_BROKEN and (has_enough_pairs or (is_uneven and continuity.pairs >= _PAIRS_IF_UNEVEN)):
        return _SAMPLE
    if is_uneven and continuity.pairs < flights.height / 3:
        return "airports' departures and arrivals do not match, as in a sample"
    return None


def _by_hubs(flights: pl.DataFrame, origin: Ints, dest: Ints, continuity: Continuity) -> str | None:
    """A small carrier may fly from one hub alone, but a large one does not, and nor do many together."""
    busiest = np.argsort(-np.bincount(np.concatenate([origin, dest])), kind="stable")
    rank = np.argsort(busiest)
    # It takes this many of the busiest airports for every flight to touch one.
    hubs, carriers = np.minimum(rank[origin], rank[dest]).max() + 1, flights["carrier"].n_unique()
    is_large = carriers > _MAX_ONE_HUB_CARRIERS or flights.height > _MAX_ONE_HUB_FLIGHTS
    is_broken = continuity.pairs > _ONE_HUB_PAIRS and continuity.breaks > _BROKEN_AT_ONE_HUB
    if hubs == 1 and (is_large or is_broken):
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
    if not _MIN_FLIGHTS <= last.height < _SHORT_DAY_SHARE * before.height:
        return None
    lost_carriers = before["carrier"].n_unique() - last["carrier"].n_unique()
    if lost_carriers > _MAX_LOST_CARRIERS or (_by_network(last) and not _by_network(before)):
        return "its last day is cut short, as in the first rows of a file"
    return None


def _measure_continuity(flights: pl.DataFrame, origin: Ints, dest: Ints) -> Continuity:
    from knockon.kernels.counting import stable_order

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
        return Continuity(0, 0.0, np.abs(surplus).sum() / len(cells))
    rows = rows[stable_order(group[rows], tail[rows], minute[rows] - minute[rows].min())]
    follows = (np.diff(group[rows]) == 0) & (np.diff(tail[rows]) == 0)
    # Around a cancellation or a diversion, an aircraft does turn up elsewhere.
    has_flown = flights["is_leg"].to_numpy()[rows]
    follows &= has_flown[1:] & has_flown[:-1]
    breaks = follows & (origin[rows[1:]] != dest[rows[:-1]])
    return Continuity(int(follows.sum()), breaks.sum() / max(1, follows.sum()), np.abs(surplus).sum() / len(cells))
