"""The chance of each pair in a random matching, by belief propagation.

A matching's probability is proportional to the product of its pairs' odds. The result is exact where the pairs form no
cycle, and close elsewhere.
"""

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints


def pair_chances(left: Ints, right: Ints, odds: Floats, free: Floats, sweeps: int) -> Floats:
    """Return each pair's chance of being in the matching. Pairs of one `left` must be adjacent.

    `free` holds the messages: for each pair, the chance that no other has taken its left side. It is updated in place,
    so start it at 1, or pass it again to go on from an earlier call with similar odds.
    """
    if not (left.size == right.size == odds.size == free.size) or (right < 0).any():
        raise ValueError("every pair needs two sides, odds and a message")
    return _sweep(left, right, odds, free, sweeps) if left.size else np.empty(0)


@njit(cache=True, nogil=True, error_model="numpy")
def _sweep(left: Ints, right: Ints, odds: Floats, free: Floats, sweeps: int) -> Floats:
    # A right side's claims are 1, for staying unmatched, plus the odds of its pairs whose left sides are free.
    claims, chance = np.ones(right.max() + 1), np.empty(left.size)
    for pair in range(left.size):
        claims[right[pair]] += odds[pair] * free[pair]
    for _ in range(sweeps):
        first = 0
        while first < left.size:
            # The offers to one left side are 1, plus its pairs' odds times the chances that their right sides are free.
            end, offers = first, 1.0
            while end < left.size and left[end] == left[first]:
                # The floor only guards against rounding.
                chance[end] = odds[end] / max(claims[right[end]] - odds[end] * free[end], 1.0)
                offers += chance[end]
                end += 1
            for pair in range(first, end):
                now = 1 / max(offers - chance[pair], 1.0)
                claims[right[pair]] += odds[pair] * (now - free[pair])
                free[pair] = now
                chance[pair] /= offers
            first = end
    return chance
