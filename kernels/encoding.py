"""The loops of writing a column: finding its dictionary without hashing, and laying out its texts."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


@njit(nogil=True, cache=True)
def count_steps(numbers: NDArray[Any], least: Any, step: Any, slots: int) -> tuple[bool, NDArray[np.uint32], Bytes]:
    """Whether each number is a whole count of steps above the least, under `slots`; the counts; and which occur."""
    steps, is_exact, per_step = np.empty(len(numbers), np.uint32), True, 1 / step
    for row in range(len(numbers)):
        count = np.int32((numbers[row] - least) * per_step + 0.5)
        is_exact &= (least + count * step == numbers[row]) & (count >= 0) & (count < slots)
        steps[row] = count
    occurs = np.zeros(slots, np.uint8)
    if is_exact:
        for row in range(len(numbers)):
            occurs[steps[row]] = 1
    return is_exact, steps, occurs


@njit(nogil=True, cache=True)
def recode(steps: NDArray[np.uint32], codes: NDArray[np.uint32]) -> None:
    """Replace each count of steps with its code."""
    for row in range(len(steps)):
        steps[row] = codes[steps[row]]


@njit(nogil=True, cache=True)
def with_lengths(content: Bytes, offsets: NDArray[np.int64]) -> tuple[Bytes, int, int]:
    """Each text `content[offsets[i]:offsets[i + 1]]` after its length in four bytes, the lowest first.

    Also gives the rows of the least and the greatest text.
    """
    result = np.empty(offsets[-1] - offsets[0] + 4 * (len(offsets) - 1), np.uint8)
    # Unsigned positions spare every access the check for a negative index.
    at, least, most = np.uint64(0), 0, 0
    for row in range(len(offsets) - 1):
        start, length = np.uint64(offsets[row]), np.uint64(offsets[row + 1] - offsets[row])
        for place in range(np.uint64(4)):
            result[at + place] = length >> (np.uint64(8) * place)
        at += np.uint64(4)
        for place in range(length):
            result[at + place] = content[start + place]
        at += length
        if _precedes(content, offsets[most], offsets[most + 1], offsets[row], offsets[row + 1]):
            most = row
        elif _precedes(content, offsets[row], offsets[row + 1], offsets[least], offsets[least + 1]):
            least = row
    return result, least, most


@njit(nogil=True, cache=True)
def _precedes(content: Bytes, start: int, stop: int, other_start: int, other_stop: int) -> bool:
    for place in range(min(stop - start, other_stop - other_start)):
        own, other = content[np.uint64(start + place)], content[np.uint64(other_start + place)]
        if own != other:
            return bool(own < other)
    return stop - start < other_stop - other_start
