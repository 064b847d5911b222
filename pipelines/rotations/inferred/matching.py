"""The turns that a timetable allows, the chance of each, and one consistent choice among them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse import csgraph

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.matching import pair_chances
from knockon.pipelines.rotations.inferred.keys import factorize, ints, packed_keys

SHORTEST_GROUND_MINUTES = 10
# At a hub, a departure further down the queue than this is as good as never the next one.
MOST_CANDIDATES = 160
_MINUTES_SPAN = 2**28
# Sweeps of belief propagation: a judgement of when the chances have settled.
_SWEEPS = 14
# Arrays of this length stay in the processor's cache.
_CANDIDATES_AT_ONCE = 150_000
# The assignment's time grows with the square of its size, so it takes about this many turns at once.
_BATCH_TURNS = 10_000


@dataclass(frozen=True)
class Turns:
    """Pairs of rows: the aircraft of flight `inbound` may next fly `outbound`. An inbound's pairs are adjacent."""

    inbound: Ints
    outbound: Ints

    def __len__(self) -> int:
        return self.inbound.size

    def pick(self, chosen: Mask | Ints) -> "Turns":
        return Turns(self.inbound[chosen], self.outbound[chosen])

    def ground_minutes(self, flights: pl.DataFrame) -> Ints:
        return ints(flights, "departure")[self.outbound] - ints(flights, "arrival")[self.inbound]

    def matrix(self, values: Floats, flights: int) -> sparse.csr_array:
        """Lay out a value for each turn, with a row for each inbound flight and a column for each outbound one."""
        return sparse.csr_array((values, (self.inbound, self.outbound)), (flights, flights))


def possible_turns(flights: pl.DataFrame, max_ground_minutes: int) -> Iterator[Turns]:
    """Pair each arrival with its carrier's departures from that airport soon enough after it.

    The pairs come in batches of whole stations, where a station is one carrier at one airport.
    """
    arrival_station = packed_keys(flights, ["carrier_code", "dest_code"])
    departure_station = packed_keys(flights, ["carrier_code", "origin_code"])
    # With the station in the high bits and the time in the low, an arrival's candidates are one run of departures.
    departure_keys = departure_station * _MINUTES_SPAN + ints(flights, "departure")
    arrival_keys = arrival_station * _MINUTES_SPAN + ints(flights, "arrival")
    departures, arrivals = np.argsort(departure_keys, kind="stable"), np.argsort(arrival_keys, kind="stable")
    departure_keys, arrival_keys = departure_keys[departures], arrival_keys[arrivals]
    first = np.searchsorted(departure_keys, arrival_keys + SHORTEST_GROUND_MINUTES)
    end = np.searchsorted(departure_keys, arrival_keys + max_ground_minutes, "right")
    candidates = (end - first).clip(0, MOST_CANDIDATES)

    _, station = factorize(arrival_station[arrivals])
    batch = (np.bincount(station, candidates).cumsum() // _CANDIDATES_AT_ONCE)[station]
    for rows in np.split(np.arange(flights.height), np.flatnonzero(np.diff(batch)) + 1):
        counts = candidates[rows]
        if counts.any():
            place_in_run = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
            yield Turns(np.repeat(arrivals[rows], counts), departures[np.repeat(first[rows], counts) + place_in_run])


def concat_turns(parts: Iterable[Turns]) -> Turns:
    parts = [Turns(np.empty(0, np.int64), np.empty(0, np.int64)), *parts]
    return Turns(np.concatenate([part.inbound for part in parts]), np.concatenate([part.outbound for part in parts]))


def turn_chances(turns: Turns, odds: Floats) -> Floats:
    """Return each turn's probability, given that no flight has two aircraft or hands its own on to two.

    A turn's `odds` are against leaving both of its flights without a partner.
    """
    return pair_chances(turns.inbound, turns.outbound, odds, np.ones(len(turns)), _SWEEPS)


def best_assignment(turns: Turns, gain: Floats, flights: int) -> Ints:
    """Choose the turns of greatest total gain, with no flight twice inbound or twice outbound. Gains are in (0, 1]."""
    graph = sparse.coo_array((gain, (turns.inbound, flights + turns.outbound)), (2 * flights, 2 * flights))
    group = csgraph.connected_components(graph, directed=False)[1][turns.inbound]
    batch = (np.bincount(group).cumsum() // _BATCH_TURNS)[group]
    order = np.argsort(batch, kind="stable")
    batches = np.split(order, np.flatnonzero(np.diff(batch[order])) + 1) if len(turns) else []
    return np.sort(np.concatenate([order[:0], *(rows[_assign(turns.pick(rows), gain[rows])] for rows in batches)]))


def _assign(turns: Turns, gain: Floats) -> Mask:
    row, column = (np.unique(side, return_inverse=True)[1] for side in (turns.inbound, turns.outbound))
    rows, columns = row.max() + 1, column.max() + 1
    # Each arrival may stay on the ground, in a column of its own. Whole costs keep the solver from cycling on ties.
    stay = np.arange(rows)
    cost = np.append(1001 - np.ceil(1000 * gain), np.full(rows, 1001.0))
    places = (np.append(row, stay).astype(np.int32), np.append(column, columns + stay).astype(np.int32))
    _, taken = csgraph.min_weight_full_bipartite_matching(sparse.csr_array((cost, places)))
    return np.asarray(taken[row] == column)
