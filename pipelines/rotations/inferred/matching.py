"""The turns that a timetable allows, the chance of each, and one consistent choice among them."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse import csgraph

from knockon.kernels.matching import pair_chances
from knockon.kernels.rotation_metrics import Floats
from knockon.pipelines.rotations.inferred.keys import Ints, Mask, ints, keys_of

SHORTEST_GROUND_MINUTES = 10
# At a hub, a departure further down the queue than this is as good as never the next one.
MOST_CANDIDATES = 160
_TIMES = 2**28
_SWEEPS = 20
# The assignment's time grows with the square of its size, so it takes about this many turns at once.
_BATCH_TURNS = 4000


@dataclass(frozen=True)
class Turns:
    """Pairs of rows: the aircraft of flight `inbound` may next fly `outbound`. They are in order of `inbound`."""

    inbound: Ints
    outbound: Ints

    def __len__(self) -> int:
        return self.inbound.size

    def pick(self, chosen: Mask | Ints) -> "Turns":
        return Turns(self.inbound[chosen], self.outbound[chosen])

    def ground(self, flights: pl.DataFrame) -> Ints:
        return ints(flights, "departure")[self.outbound] - ints(flights, "arrival")[self.inbound]

    def matrix(self, values: Floats, flights: int) -> sparse.csr_array:
        """A row for each inbound flight and a column for each outbound one."""
        starts = np.append(0, np.bincount(self.inbound, minlength=flights).cumsum())
        return sparse.csr_array((values, self.outbound, starts), (flights, flights))


def possible_turns(flights: pl.DataFrame, max_ground_minutes: int) -> Turns:
    """Each arrival with the same carrier's departures from that airport, soon enough after it."""
    leaving = keys_of(flights, ["carrier_code", "origin_code"]) * _TIMES + ints(flights, "departure")
    landing = keys_of(flights, ["carrier_code", "dest_code"]) * _TIMES + ints(flights, "arrival")
    order = np.argsort(leaving, kind="stable")
    first = np.searchsorted(leaving[order], landing + SHORTEST_GROUND_MINUTES)
    counts = (np.searchsorted(leaving[order], landing + max_ground_minutes, "right") - first).clip(0, MOST_CANDIDATES)
    place = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
    return Turns(np.repeat(np.arange(flights.height), counts), order[place])


def turn_chances(turns: Turns, odds: Floats) -> Floats:
    """`odds` are against leaving both flights without a partner. No flight has two aircraft, or hands on two."""
    return pair_chances(turns.inbound, turns.outbound, odds, np.ones(len(turns)), _SWEEPS)


def best_assignment(turns: Turns, gain: Floats, flights: int) -> Ints:
    """The turns of greatest total gain in which no flight is twice inbound or twice outbound. Gains lie in (0, 1]."""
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
