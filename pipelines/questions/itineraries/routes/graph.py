"""The graph of airports: Dey et al.'s REDUCE step, and the paths that it leaves.

Arc `a` runs from `tails[a]` to `heads[a]`.
"""

import numpy as np

from knockon.kernels.arrays import Ints, Mask
from knockon.kernels.paths import Tree
from knockon.pipelines.questions.itineraries.distances import leg_counts


def reduce_arcs(tails: Ints, heads: Ints, origin: int, dest: int, airports: int, max_legs: int) -> Mask:
    """Mark the arcs that lie on a way from the origin to the destination in at most `max_legs` legs."""
    from_origin, to_dest = leg_counts(tails, heads, origin, airports), leg_counts(heads, tails, dest, airports)
    return from_origin[tails] + 1 + to_dest[heads] <= max_legs


def path_tree(tails: Ints, heads: Ints, origin: int, dest: int, airports: int, max_legs: int) -> Tree:
    """List every path of at most `max_legs` legs that visits no airport twice. REDUCE's arcs can form longer ones."""
    to_go = leg_counts(heads, tails, dest, airports)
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
