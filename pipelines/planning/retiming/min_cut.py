"""The best plan that moves few flights, for a program whose only times are the shifts.

Put a price on moving a flight, and the best plan is a minimum cut (Ishikawa's construction): a node stands for "this
shift is at least k", and each convex term is a set of edges between such nodes. The plan for any price is optimal for
its own number of moves, and bounds the plans with any other number. A search over prices closes in on the limit.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.planning.retiming.linear_program import ZERO, Program

_SOURCE, _SINK = 0, 1
# SciPy's capacities have 32 bits.
_UNCUTTABLE = 2**29
# Capacities are whole multiples of a unit, which is never finer than this many minutes.
_FINEST_PRICE = 1 / 1024


class MovePlan(NamedTuple):
    """Some times, with the number of flights that they move and the program's value."""

    moves: int
    value: float
    times: Ints


class PriceFrontier:
    """The best plans found at each price. A time lies from `least` to `most`, and moves `sizes` flights if not 0."""

    def __init__(self, program: Program, least: Ints, most: Ints, sizes: Ints, deadline: float) -> None:
        self.program, self.sizes, self.deadline = program, sizes, deadline
        # The last place is that of ZERO.
        self.least, self.most = np.append(least, 0), np.append(most, 0)
        self.first_node = 2 + np.cumsum(self.most - self.least) - (self.most - self.least)
        self.nodes = 2 + int((most - least).sum())
        tails, heads, weights = self._edges()
        soft = np.where(np.isinf(weights), 0, weights)
        heaviest = max(np.bincount(end, soft, self.nodes)[2:].max(initial=1) for end in (tails, heads))
        self.unit = max(
            _FINEST_PRICE, 2 ** np.ceil(np.log2(8 * heaviest * (most - least).max(initial=1) / _UNCUTTABLE))
        )
        self.graph = coo_array((weights / self.unit, (tails, heads)), (self.nodes, self.nodes)).tocsr()
        self.unmoved = self.plan(np.zeros(len(sizes), np.int64))
        self.priced: dict[int, MovePlan] = {}

    def plan(self, times: Ints) -> MovePlan:
        return MovePlan(int(self.sizes[times != 0].sum()), self.program.value(times), times)

    def around(self, limit: int, near_enough: int = 0) -> tuple[MovePlan, MovePlan | None]:
        """Find the plans nearest to `limit` moves, within it and beyond it. The next price is their slope."""
        while True:
            plans = [self.unmoved, *self.priced.values()]
            within = min((plan for plan in plans if plan.moves <= limit), key=lambda plan: plan.value)
            beyond = min((plan for plan in plans if plan.moves > limit), key=lambda plan: plan.moves, default=None)
            slope = 0.0 if beyond is None else (within.value - beyond.value) / (beyond.moves - within.moves)
            price = max(1, round(slope / self.unit))
            is_near = bool(self.priced) and limit - within.moves <= near_enough
            if price in self.priced or is_near or time.monotonic() > self.deadline:
                return within, beyond
            found = self.plan(self._cut(price))
            self.priced[price] = found if np.isfinite(found.value) else self.unmoved

    def bound(self, limit: int) -> float:
        """Bound the value of any plan of at most `limit` moves. Weights that had to be rounded prove nothing."""
        lines = [plan.value + price * self.unit * (plan.moves - limit) for price, plan in self.priced.items()]
        return max(lines, default=0.0) if self.unit <= 1 else 0.0

    def best(self, limit: int) -> MovePlan:
        """Give the plan within the limit, topped up from the one beyond it and then with single moves."""
        within, beyond = self.around(limit)
        if beyond is None:
            return within
        within = self._blended(within, beyond, limit)
        while (times := self._one_more(within, limit)) is not None:
            within = self.plan(times)
        return within

    def _node(self, place: Ints, level: Ints | int) -> Ints:
        """Give the node for "the time is at least this level". The source always holds, and the sink never does."""
        least, most = self.least[place], self.most[place]
        return np.where(
            level <= least, _SOURCE, np.where(level > most, _SINK, self.first_node[place] + level - least - 1)
        )

    def _edges(self) -> tuple[Ints, Ints, Floats]:
        """Build the edges: max(0, offset + a - b) counts the k at which a >= k holds and b >= k + offset does not."""
        a, b, offset, weight = (column.to_numpy() for column in self.program.terms)
        places, edges = np.arange(len(self.sizes)), [(a[:0], b[:0], weight[:0])]
        for level in range(self.least.min() + 1, self.most.max() + 1):
            tail, head = self._node(a, level), self._node(b, level + offset)
            is_kept = (tail > _SINK) & (head != _SOURCE)
            edges.append((tail[is_kept], head[is_kept], weight[is_kept]))
            tail, head = self._node(a, level - offset), self._node(b, level)
            is_kept = (tail == _SOURCE) & (head > _SINK)
            edges.append((tail[is_kept], head[is_kept], weight[is_kept]))
            # A time that is at least k + 1 is at least k.
            tail, head = self._node(places, level + 1), self._node(places, level)
            is_kept = (tail > _SINK) & (head > _SINK)
            edges.append((tail[is_kept], head[is_kept], np.full(is_kept.sum(), np.inf)))
        tails, heads, weights = (np.concatenate(part) for part in zip(*edges, strict=True))
        return tails, heads, weights

    def _cut(self, price: int) -> Ints:
        """Find the best times at this price for a move, by a minimum cut."""
        places = np.arange(len(self.sizes))
        later, earlier = places[self.most[places] > 0], places[self.least[places] < 0]
        tails = np.append(self._node(later, 1), np.full(len(earlier), _SOURCE))
        heads = np.append(np.full(len(later), _SINK), self._node(earlier, 0))
        prices = float(price) * self.sizes[np.append(later, earlier)]
        graph = csr_array(self.graph + coo_array((prices, (tails, heads)), self.graph.shape))
        graph.data = np.minimum(graph.data, _UNCUTTABLE).round().astype(np.int32)
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        residual = graph - maximum_flow(graph, _SOURCE, _SINK).flow
        holds = np.zeros(self.nodes, bool)
        holds[breadth_first_order(residual > 0, _SOURCE, return_predecessors=False)] = True
        owners = np.repeat(places, (self.most - self.least)[places])
        return self.least[places] + np.bincount(owners[holds[2:]], minlength=len(places))

    def _blended(self, within: MovePlan, beyond: MovePlan, limit: int) -> MovePlan:
        """Take over the best clusters of flights in which the two plans differ. Each can be taken alone."""
        a, b = self.program.terms["a"].to_numpy(), self.program.terms["b"].to_numpy()
        differs, size = np.append(within.times != beyond.times, False), len(self.sizes)
        is_joined = differs[a] & differs[b]
        _, cluster = connected_components(coo_array((is_joined[is_joined], (a[is_joined], b[is_joined])), (size, size)))
        is_touched = differs[a] | differs[b]
        gains = (self.program.costs(within.times) - self.program.costs(beyond.times))[is_touched]
        gain = np.bincount(cluster[np.where(differs[a], a, b)[is_touched]], gains, size)
        added = np.bincount(cluster, self.sizes * ((beyond.times != 0).astype(int) - (within.times != 0)), size)
        times, moves = within.times.copy(), within.moves
        for chosen in sorted(np.flatnonzero(gain > 0), key=lambda number: added[number] / gain[number]):
            if moves + added[chosen] <= limit:
                times[cluster == chosen], moves = beyond.times[cluster == chosen], moves + added[chosen]
        return self.plan(times)

    def _one_more(self, plan: MovePlan, limit: int) -> Ints | None:
        """Add the one move that gains most for each flight, or give None if none fits or gains."""
        a, b, offset, weight = (column.to_numpy() for column in self.program.terms)
        padded, size = np.append(plan.times, 0), len(self.sizes)
        excess, is_open = offset + padded[a] - padded[b], (plan.times == 0) & (self.sizes <= limit - plan.moves)
        best, times = 0.0, None
        for level in range(self.least.min(), self.most.max() + 1) if is_open.any() else []:
            change = np.zeros(size + 1)
            for end, moved in ((a, excess + level), (b, excess - level)):
                step = moved.clip(0) - excess.clip(0)
                change += np.bincount(np.where(end == ZERO, size, end), np.where(step, weight, 0) * step, size + 1)
            fits = is_open & (self.least[:size] <= level) & (level <= self.most[:size])
            per_flight = np.where(fits, change[:size] / self.sizes, 0)
            if per_flight.min() < best:
                best, times = per_flight.min(), plan.times.copy()
                times[per_flight.argmin()] = level
        return times
