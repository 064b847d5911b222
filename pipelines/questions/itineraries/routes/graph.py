"""The airport-flight graph: REDUCE, and the paths that are left. Arc `a` runs from `tails[a]` to `heads[a]`."""

import numpy as np

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.paths import Tree


def hops(tails: Ints, heads: Ints, source: int, airports: int) -> Floats:
    """The fewest legs from `source` to each airport, by breadth-first search; infinite if there is no way."""
    found = np.full(airports, np.inf)
    frontier, level = np.array([source]), 0
    while len(frontier):
        found[frontier] = level
        frontier = heads[(found[tails] == level) & np.isinf(found[heads])]
        level += 1
    return found


def reduce(tails: Ints, heads: Ints, origin: int, dest: int, airports: int, max_legs: int) -> Mask:
    """Whether each arc lies on a way from the origin to the destination in at most `max_legs` legs."""
    return hops(tails, heads, origin, airports)[tails] + 1 + hops(heads, tails, dest, airports)[heads] <= max_legs


def path_tree(tails: Ints, heads: Ints, origin: int, dest: int, airports: int, max_legs: int) -> Tree:
    """Every path of at most `max_legs` legs that visits no airport twice. REDUCE's arcs can also form longer ones."""
    to_go = hops(heads, tails, dest, airports)
    arc_between = np.full((airports, airports), -1)
    arc_between[tails, heads] = np.arange(len(tails))
    visited, steps = np.array([[origin]]), np.array([-1])
    parents, arcs, count = [], [], 0
    for legs_left in reversed(range(max_legs)):
        here = visited[:, -1]
        is_open = ((arc_between >= 0) & (to_go <= legs_left))[here]
        is_open[here == dest] = False
        np.put_along_axis(is_open, visited, False, axis=1)
        row, onward = np.nonzero(is_open)
        parents.append(steps[row])
        arcs.append(arc_between[here[row], onward])
        visited, steps = np.column_stack([visited[row], onward]), count + np.arange(len(row))
        count += len(row)
    arc = np.concatenate(arcs)
    return Tree(np.concatenate(parents), arc, np.flatnonzero(heads[arc] == dest))


def arcs_of(tree: Tree, path: int) -> list[int]:
    arcs, step = [], tree.ends[path]
    while step >= 0:
        arcs.append(int(tree.arc[step]))
        step = tree.parent[step]
    return arcs[::-1]
