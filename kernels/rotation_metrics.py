"""What every propagation kernel takes and returns.

Legs are in rotation order, and rotation r is the legs `starts[r]:starts[r + 1]`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints, Mask


class RotationMetrics(NamedTuple):
    """One value per leg. Delays are in minutes."""

    otpf_intrinsic: Floats  # P(D < Q), equation 12
    otpf: Floats  # P(D^L < Q), equation 10
    otpf_dot: Floats  # P(D^L < Q + allowance), equation 11
    expected_intrinsic_delay: Floats  # E[(D - Q)+]
    expected_delay: Floats  # E[(D^L - Q)+]
    nip: Floats  # on-time probability that the leg costs later legs, equation 19
    nid: Floats  # expected delay that the leg adds to later legs, equation 20


def check_rotations(starts: Ints, *columns: Floats) -> None:
    """Raise ValueError unless `starts` partitions each column: compiled loops do not check their bounds."""
    if starts.ndim != 1 or starts.size == 0 or starts[0] != 0 or (starts[1:] < starts[:-1]).any():
        raise ValueError("starts must begin at 0 and never decrease")
    for column in columns:
        if column.shape != (starts[-1],):
            raise ValueError(f"starts covers {starts[-1]} legs, but a per-leg array has shape {column.shape}")


def check_scales(b: Floats) -> None:
    """Raise ValueError unless each log-Laplace scale gives a distribution that has a variance."""
    if b.size and not (b.min() > 0 and b.max() < 0.5):
        raise ValueError(f"b must lie strictly between 0 and 0.5, but runs from {b.min()} to {b.max()}")


def batches(starts: Ints, legs: int) -> Iterator[Ints]:
    """Cut the offsets into runs of whole rotations, of about this many legs each."""
    first = 0
    while starts[first] < starts[-1]:
        last = int(np.searchsorted(starts, min(starts[first] + legs, starts[-1])))
        yield starts[first : last + 1]
        first = last


def bottlenecks(starts: Ints, impact: Floats) -> Mask:
    """Equation 21: flag the leg of greatest impact in each rotation, the earliest on ties.

    The last leg is never a candidate, so a one-leg rotation has no bottleneck.
    """
    check_rotations(starts, impact)
    return _bottlenecks(starts, impact)


@njit(cache=True, nogil=True)
def _bottlenecks(starts: Ints, impact: Floats) -> Mask:
    is_bottleneck = np.zeros(impact.size, np.bool_)
    for rotation in range(starts.size - 1):
        first, last = starts[rotation], starts[rotation + 1] - 1
        if first < last:
            is_bottleneck[first + np.argmax(impact[first:last])] = True
    return is_bottleneck
