"""The paper's two-moment propagation of log-Laplace block times along rotations (sections 3.1 and 4, appendix B).

NIP and NID need the recursion restarted from every leg. One restart is a chain of dependent steps, which leaves a
processor mostly waiting, so all the restarts of a batch advance together, a leg at a time. Logarithms and exponentials
are left to NumPy, whose loops use SIMD where numba's call libm; the compiled passes between them vectorise too.

The closed forms live in this file because numba's cache would miss an edit to them in another.
"""

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.rotation_metrics import RotationMetrics, batches, check_rotations, check_scales

# Few enough for a batch to stay in cache, and enough to hide the cost of the Python calls.
BATCH_LEGS = 20_000

# Rounding can push a matched b to 0 or 0.5, where the closed forms divide by zero.
MIN_SCALE = 1e-150
MAX_SCALE = float(np.nextafter(0.5, 0.0))

# The rows of a work table. A column is one leg under one restart, with block time X.
MEAN, VARIANCE, MU, SCALE = range(4)  # X, as moments and as log-Laplace parameters
Q, K, LOG_Q, LOG_K = range(4, 8)  # X makes the leg late beyond Q, and the next leg beyond k = Q + B (equation 1)
TAIL_Q, TAIL_K = range(8, 10)  # exp(-|ln threshold - mu| / b): twice the probability of the threshold's smaller side
OTPF, DELAY, SPILL_MEAN, SPILL_VARIANCE = range(10, 14)  # P(X < Q), E[(X - Q)+] and the moments of (X - k)+
ROWS = 14

_compiled = njit(cache=True, nogil=True, error_model="numpy")


def propagate(
    starts: Ints, block: Floats, buffer: Floats, mu: Floats, b: Floats, allowance: float = 15.0
) -> RotationMetrics:
    """Return the on-time probabilities, expected delays and network impacts of legs in rotation order.

    `starts` holds each rotation's offset, then the number of legs. `block` is Q. `buffer` is B: it is ignored on a
    first leg and may be negative. `mu` is the location of ln D, already shifted by γ, and `b` its scale, in (0, 0.5).
    `allowance` is how many minutes late still counts as on time in `otpf_dot`.
    """
    check_rotations(starts, block, buffer, mu, b)
    check_scales(b)
    metrics = RotationMetrics(*(np.zeros(block.size) for _ in RotationMetrics._fields))
    all_batches = list(batches(starts, BATCH_LEGS))
    tables = np.empty((2, ROWS, max((batch[-1] - batch[0] for batch in all_batches), default=0)))
    for batch in all_batches:
        legs = slice(batch[0], batch[-1])
        out = RotationMetrics(*(column[legs] for column in metrics))
        _propagate_batch(batch - batch[0], block[legs], buffer[legs], mu[legs], b[legs], allowance, tables, out)
    return metrics


def _propagate_batch(
    starts: Ints,
    block: Floats,
    buffer: Floats,
    mu: Floats,
    b: Floats,
    allowance: float,
    tables: Floats,
    out: RotationMetrics,
) -> None:
    """Fill `out`, which starts as zeros. `tables` is scratch space for two work tables."""
    n = block.size
    intrinsic, restarts = tables
    has_next = np.ones(n, np.bool_)
    has_next[starts[1:] - 1] = False

    # A restart's first leg inherits nothing, so it has its intrinsic distribution.
    np.exp(mu, out=intrinsic[MEAN, :n])
    _load(intrinsic, has_next, block, buffer, mu, b)
    _log_threshold(intrinsic[Q : K + 1, :n], out=intrinsic[LOG_Q : LOG_K + 1, :n])
    _evaluate(intrinsic, n)
    out.otpf_intrinsic[:] = out.otpf[:] = intrinsic[OTPF, :n]
    out.expected_intrinsic_delay[:] = out.expected_delay[:] = intrinsic[DELAY, :n]

    # `leg[c]` is where the restart in column c has got to, `lag` legs after it began.
    leg, previous, running = np.arange(n), intrinsic, n
    for lag in range(1, np.diff(starts).max()):
        running = _advance(restarts, previous, running, leg, has_next, intrinsic)
        np.log(restarts[MU, :running], out=restarts[MU, :running])
        _evaluate(restarts, running)
        _record(restarts, running, leg, lag, intrinsic, out.otpf, out.expected_delay, out.nip, out.nid)
        previous = restarts

    _net_of_next_restart(out.nip, has_next)
    _net_of_next_restart(out.nid, has_next)
    _probability_below(block + allowance, intrinsic[MU, :n], intrinsic[SCALE, :n], out.otpf_dot)


def _log_threshold(k: Floats, out: Floats) -> None:
    """Write ln k, or for k <= 0 a value so low that the probability below it is exactly zero."""
    np.log(np.maximum(k, 1e-300, out=out), out=out)


def _evaluate(table: Floats, n: int) -> None:
    """Compare the first n block times with their two thresholds: fill the rows from TAIL_Q on."""
    tails = table[TAIL_Q : TAIL_K + 1, :n]
    _tail_exponents(table, n)
    np.exp(tails, out=tails)
    _excesses(table, n)


def _probability_below(k: Floats, mu: Floats, b: Floats, out: Floats) -> None:
    """Write P(X < k) for log-Laplace X: equation 11."""
    _log_threshold(k, out)
    z = (out - mu) / b
    np.exp(-np.abs(z), out=out)
    out[:] = np.abs((z >= 0) - 0.5 * out)


@_compiled
def moments(median: float, b: float) -> tuple[float, float]:
    """Return a log-Laplace's mean and variance: equations 35 and 36, rearranged so that a small b loses no digits."""
    s = b * b
    mean = median / (1 - s)
    return mean, mean * mean * s * (2 + s) / ((1 - 2 * b) * (1 + 2 * b))


@_compiled
def match_moments(mean: float, variance: float) -> tuple[float, float]:
    """Return the median and b of the log-Laplace that has these moments: equations 9 and 8.

    Equation 8 is multiplied by its conjugate, so that a small A loses no digits.
    """
    a = variance / (mean * mean)
    s = a / (1 + 2 * a + np.sqrt((4 * a + 1) * (a + 1)))
    return mean * (1 - s), min(max(np.sqrt(s), MIN_SCALE), MAX_SCALE)


@_compiled
def excess(mean: float, variance: float, b: float, k: float, tail: float, is_upper: bool) -> tuple[float, float, float]:
    """Return P(X < k), E[Y] and Var[Y] for Y = max(0, X - k) and log-Laplace X: equations 10, 33 and 34.

    `tail` is exp(-|ln k - mu| / b), or 0 for k <= 0, and `is_upper` says that k is at least the median. The variance
    is E[Y²] - E[Y]²: the one printed in appendix B leaves out the mass at zero.
    """
    # The first two moments of how far X falls beyond k, on the side away from the median.
    signed_b = -b if is_upper else b
    first = 0.5 * tail * k * b / (1 + signed_b)
    second = 2 * first * k * b / (1 + 2 * signed_b)
    if is_upper:
        return 1 - 0.5 * tail, first, second - first * first
    # Below the median, Y is X - k plus that distance.
    gap = mean - k
    return 0.5 * tail, max(gap + first, 0.0), max(variance - second - first * (2 * gap + first), 0.0)


@_compiled
def _load(table: Floats, has_next: Mask, block: Floats, buffer: Floats, mu: Floats, b: Floats) -> None:
    """Fill in each leg's thresholds and intrinsic distribution. The MEAN row comes in holding the medians."""
    n = block.size
    for i in range(n):
        table[MU, i], table[SCALE, i] = mu[i], max(b[i], MIN_SCALE)
    for i in range(n):
        table[MEAN, i], table[VARIANCE, i] = moments(table[MEAN, i], table[SCALE, i])
    for i in range(n):
        table[Q, i] = table[K, i] = block[i]
    for i in range(n - 1):
        next_buffer = buffer[i + 1]
        table[K, i] += next_buffer if has_next[i] else 0.0


@_compiled
def _advance(table: Floats, previous: Floats, n: int, leg: Ints, has_next: Mask, intrinsic: Floats) -> int:
    """Move n restarts on by a leg, packing those that have one into `table`, and return how many they are.

    `previous` may be `table` itself. The MU row is left holding medians, for the caller to take the logarithm.
    """
    running = 0
    for c in range(n):
        # Writing every column and keeping only some avoids a branch that cannot be predicted.
        i = leg[c]
        leg[running] = i + 1
        table[MEAN, running], table[VARIANCE, running] = previous[SPILL_MEAN, c], previous[SPILL_VARIANCE, c]
        running += has_next[i]
    for c in range(running):
        i = np.uint64(leg[c])  # Unsigned, so that numba does not test for a negative index.
        table[MEAN, c] += intrinsic[MEAN, i]  # Equation 31
        table[VARIANCE, c] += intrinsic[VARIANCE, i]  # Equation 32
        for row in (Q, K, LOG_Q, LOG_K):
            table[row, c] = intrinsic[row, i]
    for c in range(running):
        table[MU, c], table[SCALE, c] = match_moments(table[MEAN, c], table[VARIANCE, c])
    return running


@_compiled
def _tail_exponents(table: Floats, n: int) -> None:
    for c in range(n):
        mu, rate = table[MU, c], 1 / table[SCALE, c]
        table[TAIL_Q, c] = -abs(table[LOG_Q, c] - mu) * rate
        table[TAIL_K, c] = -abs(table[LOG_K, c] - mu) * rate


@_compiled
def _excesses(table: Floats, n: int) -> None:
    mean, variance, mu, b = table[MEAN], table[VARIANCE], table[MU], table[SCALE]
    for c in range(n):
        table[OTPF, c], table[DELAY, c], _ = excess(
            mean[c], variance[c], b[c], table[Q, c], table[TAIL_Q, c], table[LOG_Q, c] >= mu[c]
        )
    for c in range(n):
        _, table[SPILL_MEAN, c], table[SPILL_VARIANCE, c] = excess(
            mean[c], variance[c], b[c], table[K, c], table[TAIL_K, c], table[LOG_K, c] >= mu[c]
        )


@_compiled
def _record(
    table: Floats,
    n: int,
    leg: Ints,
    lag: int,
    intrinsic: Floats,
    otpf: Floats,
    delay: Floats,
    otpf_lost: Floats,
    delay_added: Floats,
) -> None:
    """Total what each restart's spill-overs cost, at the leg it began from, and note the results at the leg reached.

    The restart from a rotation's first leg is the last to reach any leg, so its results are the ones that remain. Its
    parameters replace those in `intrinsic`, of which later steps need only the moments.
    """
    for c in range(n):
        i, root = np.uint64(leg[c]), np.uint64(leg[c] - lag)
        otpf_lost[root] += intrinsic[OTPF, i] - table[OTPF, c]
        delay_added[root] += table[DELAY, c] - intrinsic[DELAY, i]
        otpf[i], delay[i] = table[OTPF, c], table[DELAY, c]
        intrinsic[MU, i], intrinsic[SCALE, i] = table[MU, c], table[SCALE, c]


@_compiled
def _net_of_next_restart(cost: Floats, has_next: Mask) -> None:
    """Equations 19 and 20, in place: a leg's impact is its restart's cost less that of the next leg's restart."""
    for i in range(cost.size - 1):
        cost[i] -= cost[i + 1] * has_next[i]
