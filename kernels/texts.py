"""Texts laid end to end in one array of bytes."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


@njit(nogil=True, cache=True)
def with_lengths(content: NDArray[np.uint8], offsets: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Each text `content[offsets[i]:offsets[i + 1]]` after its length, in four bytes with the lowest first."""
    result = np.empty(offsets[-1] - offsets[0] + 4 * (len(offsets) - 1), np.uint8)
    # Unsigned positions spare every access the check for a negative index.
    at = np.uint64(0)
    for row in range(len(offsets) - 1):
        start, length = np.uint64(offsets[row]), np.uint64(offsets[row + 1] - offsets[row])
        for place in range(np.uint64(4)):
            result[at + place] = length >> (np.uint64(8) * place)
        at += np.uint64(4)
        for place in range(length):
            result[at + place] = content[start + place]
        at += length
    return result
