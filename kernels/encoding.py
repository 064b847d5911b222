"""The loops of writing a column: finding its dictionary without hashing, and laying out its texts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints
from knockon.kernels.compiling import LateKernel

Bytes = NDArray[np.uint8]


@LateKernel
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


@LateKernel
def recode(steps: NDArray[np.uint32], codes: NDArray[np.uint32]) -> None:
    """Replace each count of steps with its code."""
    for row in range(len(steps)):
        steps[row] = codes[steps[row]]


@LateKernel
def with_lengths(content: Bytes, offsets: Ints) -> tuple[Bytes, int, int]:
    """Each text `content[offsets[i]:offsets[i + 1]]` after its length in four bytes, the lowest first.

    Also gives the rows of the least and the greatest text.
    """
    result = np.empty(offsets[-1] - offsets[0] + 4 * (len(offsets) - 1), np.uint8)
    # Unsigned positions spare every access the check for a negative index.
    at, extremes = np.uint64(0), np.zeros(2, np.int64)
    for row in range(len(offsets) - 1):
        start, length = np.uint64(offsets[row]), np.uint64(offsets[row + 1] - offsets[row])
        for place in range(np.uint64(4)):
            result[at + np.uint64(place)] = length >> np.uint64(8 * place) & np.uint64(255)
        at += np.uint64(4)
        for place in range(length):
            result[at + np.uint64(place)] = content[start + np.uint64(place)]
        at += length
        for side in range(2):
            other, other_length = (
                np.uint64(offsets[extremes[side]]),
                offsets[extremes[side] + 1] - offsets[extremes[side]],
            )
            lead = np.int64(length) - other_length
            for place in range(min(np.int64(length), other_length)):
                own, others = content[start + np.uint64(place)], content[other + np.uint64(place)]
                if own != others:
                    lead = np.int64(own) - np.int64(others)
                    break
            if (lead > 0) if side else (lead < 0):
                extremes[side] = row
    return result, int(extremes[0]), int(extremes[1])
