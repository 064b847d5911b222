"""Distances between airports, in legs. Arc `a` runs from `tails[a]` to `heads[a]`."""

import numpy as np

from knockon.kernels.arrays import Floats, Ints


def leg_counts(tails: Ints, heads: Ints, source: int, airports: int) -> Floats:
    """Count the fewest legs from `source` to each airport, by breadth-first search; infinite if there is no way."""
    found = np.full(airports, np.inf)
    frontier, level = np.array([source]), 0
    while len(frontier):
        found[frontier] = level
        frontier = heads[(found[tails] == level) & np.isinf(found[heads])]
        level += 1
    return found
