"""The two-moment kernel as a plain scalar numba loop: the baseline for `knockon.kernels.two_moment`."""

import math

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import RotationMetrics


def propagate(
    starts: Ints, block: Floats, buffer: Floats, mu: Floats, b: Floats, allowance: float = 15.0
) -> RotationMetrics:
    return RotationMetrics(*_propagate(starts, block, buffer, mu, b, allowance))


@njit(cache=True, nogil=True, error_model="numpy")
def _excess(median: float, b: float, k: float) -> tuple[float, float, float]:
    """P(X < k), E[Y] and E[Y²] for Y = max(0, X - k), from one call to pow."""
    if k >= median:
        tail = (median / k) ** (1 / b)
        first = 0.5 * tail * k * b / (1 - b)
        return 1 - 0.5 * tail, first, 2 * first * k * b / (1 - 2 * b)
    tail = (k / median) ** (1 / b) if k > 0 else 0.0
    mean = median / (1 - b * b)
    short = 0.5 * tail * k * b / (1 + b)
    second = median * median / (1 - 4 * b * b) - 2 * k * mean + k * k - 2 * short * k * b / (1 + 2 * b)
    return 0.5 * tail, mean - k + short, second


@njit(cache=True, nogil=True, error_model="numpy")
def _propagate(starts: Ints, block: Floats, buffer: Floats, mu: Floats, b: Floats, allowance: float) -> Floats:
    out = np.zeros((7, block.size))
    otpf_intrinsic, otpf, otpf_dot, intrinsic_delay, delay, nip, nid = out
    for rotation in range(starts.size - 1):
        first, end = starts[rotation], starts[rotation + 1]
        for root in range(first, end):
            spill_mean = spill_variance = 0.0
            for leg in range(root, end):
                median, scale = math.exp(mu[leg]), b[leg]
                if leg > root:
                    s = scale * scale
                    own_mean = median / (1 - s)
                    mean = own_mean + spill_mean
                    a = (median * median / (1 - 4 * s) - own_mean * own_mean + spill_variance) / (mean * mean)
                    s = math.sqrt((4 * a + 1) * (a + 1)) - 1 - 2 * a
                    median, scale = mean * (1 - s), math.sqrt(s)
                on_time, late, _ = _excess(median, scale, block[leg])
                if leg == root:
                    otpf_intrinsic[leg], intrinsic_delay[leg] = on_time, late
                else:
                    nip[root] -= on_time
                    nid[root] += late
                if root == first:
                    otpf[leg], delay[leg] = on_time, late
                    otpf_dot[leg] = _excess(median, scale, block[leg] + allowance)[0]
                else:
                    nip[root - 1] += on_time
                    nid[root - 1] -= late
                if leg + 1 < end:
                    _, spill_mean, second = _excess(median, scale, block[leg] + buffer[leg + 1])
                    spill_variance = second - spill_mean * spill_mean
    return out
