"""The scenario model, whose objective is exactly what the simulator counts.

In each scenario a flight gets a time at which it is ready: no earlier than its own shift, nor than any inbound
flight's ready time plus root delay less slack. Its propagated delay is that time less its shift.
"""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints, Mask
from knockon.kernels.propagation import propagate
from knockon.pipelines.planning.evaluation import unrolled_connections
from knockon.pipelines.planning.retiming.linear_program import HARD, Program, terms
from knockon.pipelines.planning.retiming.problem import Problem


def whole_scenarios(problem: Problem, delays: Ints) -> Program:
    """Build the program. A node is one flight on one simulated day of one distinct scenario."""
    size = len(problem.schedule)
    source, target, slacks, days = unrolled_connections(problem.schedule, problem.connections)
    delays, repeats = np.unique(delays, axis=0, return_counts=True)
    root, flight = np.tile(delays, days), np.tile(np.arange(size), days)
    weight = repeats[:, None] * (np.arange(size * days) >= size * (days - 1))
    earlier, later = (it[flight] for it in problem.windows)

    def propagated(slacks: Ints) -> Ints:
        return propagate(root.astype(float), source, target, slacks.astype(float), source < 0).astype(np.int64)

    # A connection matters only if delay crosses it with every slack at its least, and with every flight at its latest.
    least = np.maximum(slacks.clip(max=0), slacks - later[source] - earlier[target])
    latest = propagated(slacks - later[source] + later[target]) + later
    can_cross = (propagated(least) + root)[:, source] > least
    scenario, arc = np.nonzero(can_cross & ((latest + root)[:, source] - slacks > -earlier[target]))
    tail, head = (scenario * size * days + it[arc] for it in (source, target))
    weight, offset = weight.ravel(), root.ravel()[tail] - slacks[arc]
    while (is_idle := (weight[head] == 0) & ~np.isin(head, tail)).any():
        tail, head, offset = tail[~is_idle], head[~is_idle], offset[~is_idle]

    # A flight that waits for one other, and passes nothing on, needs a term but no time of its own.
    is_leaf: Mask = (np.bincount(head)[head] == 1) & ~np.isin(head, tail)
    timed = np.unique(head[~is_leaf])
    node = np.tile(flight, len(root))
    shift, ready = node[timed], size + np.arange(len(timed))
    node[timed] = ready
    parts = [
        problem.constraints(),
        terms(node[tail], node[head], offset, np.where(is_leaf, weight[head], HARD)),
        terms(shift, ready, 0, HARD),
    ]
    cost = np.concatenate([-np.bincount(shift, weight[timed], size), weight[timed]]).astype(float)
    return Program(
        pl.concat(parts), cost, np.concatenate([np.zeros(size, np.int64), propagated(slacks).ravel()[timed]])
    )
