"""Propagation of the two-part model: a hold at the gate, and then a log-Laplace time between the gates.

A leg leaves W = max(H, L) minutes late, where H is its hold and L its spill-over, and arrives W + X late, where X is
its gate-to-gate time less Q. The next leg's L is max(0, W + X - B), or the wait for another aircraft if that is less.

W is held as its survival function, averaged over each step of a grid. Adding X is then a convolution, and the larger
or smaller of two independent times is a product. Each step is linear and increasing, so one backward pass gives NIP
and NID, and neither can be negative. Distributions are read from tables of shapes, since evaluating them for every
leg would take several times as long as all the rest.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import RotationMetrics, check_rotations, check_scales

Singles = NDArray[np.float32]

# The grid's step in minutes, and its number of steps. Delay beyond the last one is counted, but not passed on.
STEP, STEPS = 6, 48
# A shorter departure delay is no hold. The minutes beyond this have a Weibull distribution of this shape. It is a
# little over the 0.69 that fits February 2008's holds all together, since each leg has its own scale.
SHORTEST_HOLD, HOLD_SHAPE = 4.5, 0.72
# No aircraft is swapped to save less than this many minutes. It is a judgement.
SWAP_AFTER = 12

# What is passed on of a gate-to-gate time lies within these steps of its median: 66 minutes under, and 120 over.
_TAPS, _TAPS_BELOW = 32, 11
_TAPS_AT_ONCE = 8
# The steps for which a gate-to-gate time's distribution is tabulated, from `_ABOVE` steps over its median downwards.
_ABOVE, _TABULATED = 24, 96
# The tabulated shapes, each as the first value, the ratio between neighbours, and their number.
_SPREADS = (0.5, 1.03, 168)  # the median times b, in minutes
_SCALES = (0.02, 1.48, 9)  # b
_HOLDS = (1.0, 1.06, 104)  # the Weibull's scale, in minutes
# Smaller probabilities are taken as 0, which keeps clear of subnormal numbers. They are slow.
_NEGLIGIBLE = 1e-9

# Reordered sums let the loops use SIMD. So do unsigned indices, which numba does not test for being negative.
_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
_inlined = njit(inline="always")


class Parts(NamedTuple):
    """Each leg's distributions."""

    location: Floats  # of the logarithm of the gate-to-gate minutes
    scale: Floats  # their log-Laplace b, in (0, 0.5)
    hold_chance: Floats
    hold_scale: Floats  # the Weibull scale of a hold's minutes beyond SHORTEST_HOLD
    swap_chance: Floats  # that another aircraft takes over, in each step of spill-over beyond SWAP_AFTER


class _Tables(NamedTuple):
    """The first three are by shape and by minute within a step, so that a leg's values lie side by side."""

    below: Singles  # P(Y < t), where Y is the gate-to-gate time less its median
    stop_loss: Singles  # E[(Y - t)+]
    taps: Singles  # Y's masses on the grid, from the highest
    hold: Singles  # by Weibull scale: a hold's survival in each step, and then its mean minutes beyond the grid


def propagate(
    starts: Ints, block: Floats, buffer: Floats, parts: Parts, allowance: int = 15, *, impacts: bool = True
) -> RotationMetrics:
    """Return the on-time probabilities, expected delays and network impacts of legs in rotation order.

    `block` is Q. `buffer` is ignored on a first leg and may be negative. Delays are recorded in whole minutes, so a
    leg is on schedule if under half a minute late. Without `impacts`, NIP and NID are left at zero, in half the time.
    """
    check_rotations(starts, block, buffer, *parts)
    check_scales(parts.scale)
    if not all(np.isfinite(column).all() for column in (block, buffer, *parts)):
        raise ValueError("every block time, buffer and parameter must be finite")
    median = np.exp(parts.location)
    spread, scale = np.rint(_place(median * parts.scale, *_SPREADS)), np.rint(_place(parts.scale, *_SCALES))
    per_leg = [median - block, buffer, parts.hold_chance, _place(parts.hold_scale, *_HOLDS), 1 - parts.swap_chance]
    shape = (scale * _SPREADS[2] + spread).astype(np.uint32)
    out = np.zeros((len(RotationMetrics._fields), block.size))
    # Fresh arrays of one type, so that numba compiles a single version.
    arrays = np.array(starts, np.int64), shape, np.array(per_leg, np.float32)
    _propagate(*arrays, *_tables(), max(allowance, 1) - 0.5, impacts, out)
    return RotationMetrics(*out)


def mean_minutes(parts: Parts) -> Floats:
    """Return the mean of each leg's hold plus its gate-to-gate time: its intrinsic block time."""
    hold = SHORTEST_HOLD + parts.hold_scale * math.gamma(1 + 1 / HOLD_SHAPE)
    return np.asarray(np.exp(parts.location) / (1 - parts.scale**2) + parts.hold_chance * hold)


def _place(values: Floats, first: float, ratio: float, count: int) -> Singles:
    """Return where values lie in a geometric series, within its ends."""
    place = np.log(np.maximum(values / first, 1), dtype=np.float32) * np.float32(1 / np.log(ratio))
    return np.asarray(np.minimum(place, np.float32(count - 1.001)))


def _series(first: float, ratio: float, count: int) -> Floats:
    return first * ratio ** np.arange(count, dtype=np.float64)


@cache
def _tables() -> _Tables:
    b = np.repeat(_series(*_SCALES), _SPREADS[2])[:, None, None]
    median = np.tile(_series(*_SPREADS), _SCALES[2])[:, None, None] / b
    # Equations 10 and 33, at each minute of a step and at its end.
    k = median + (_ABOVE - np.arange(_TABULATED)) * STEP - np.arange(STEP + 1)[:, None]
    z = np.log(np.maximum(k / median, _NEGLIGIBLE)) / b
    tail = 0.5 * np.exp(np.maximum(-np.abs(z), np.log(_NEGLIGIBLE)))
    stop_loss = np.where(z >= 0, tail * k * (b / (1 - b)), median / (1 - b * b) - k + tail * k * (b / (1 + b)))
    # Splitting each value between its two nodes, so as to keep its mean, gives the stop-loss's second differences.
    highest = _ABOVE - (_TAPS - 1 - _TAPS_BELOW)
    reaching = np.diff(stop_loss[:, :, highest : highest + _TAPS]) / STEP
    taps = np.diff(reaching, prepend=0.0, append=1.0)

    minutes = np.arange(0.25, 1800, 0.5)
    survival = np.exp(-((np.maximum(minutes - SHORTEST_HOLD, 0) / _series(*_HOLDS)[:, None]) ** HOLD_SHAPE))
    by_step = survival.reshape(len(survival), -1, 2 * STEP).mean(axis=2)
    hold = np.column_stack([by_step[:, :STEPS], STEP * by_step[:, STEPS:].sum(axis=1)])
    tables = (np.where(z >= 0, 1 - tail, tail), stop_loss, taps, hold)
    return _Tables(*(np.where(table < _NEGLIGIBLE, 0, table).astype(np.float32) for table in tables))


# The rows of a leg's work table, each with a value for every step.
_HOLD, _KEPT, _LOST, _ADDED, _MOVES = range(5)
# A padded row has this many columns before its first step, and as many after its last.
_PAD = 2 * STEPS + _TAPS


@_compiled
def _propagate(
    starts: Ints,
    shape: NDArray[np.uint32],
    per_leg: Singles,
    below: Singles,
    stop_loss: Singles,
    taps: Singles,
    holds: Singles,
    allowance: float,
    impacts: bool,
    out: Floats,
) -> None:
    """Fill `out`, which has a row for each metric."""
    one, longest = np.float32(1), np.diff(starts).max() if starts.size > 1 else 0
    work, first_tap = np.zeros((longest, 5, STEPS), np.float32), np.zeros(longest, np.int64)
    curve, spill = np.zeros((3, STEPS + 1), np.float32), np.zeros(STEPS, np.float32)
    kept, kept_for = np.ones(STEPS, np.float32), one
    # `late` is W's survival, which is 1 below zero. `worth` is what a unit of each step's survival costs later legs.
    late, worth = np.zeros(2 * _PAD + STEPS, np.float32), np.zeros((2, 2 * _PAD + STEPS), np.float32)
    late[:_PAD] = 1
    lost_worth, added_worth, carried = worth[0], worth[1], np.zeros(STEPS, np.float32)
    for rotation in range(starts.size - 1):
        first, legs = starts[rotation], starts[rotation + 1] - starts[rotation]
        for k in range(STEPS):
            spill[k] = 0
        for leg in range(legs):
            i, n = np.uint64(first + leg), np.uint64(leg)
            overrun, chance, size = per_leg[0, i], per_leg[2, i], np.uint64(per_leg[3, i])
            upper = chance * (per_leg[3, i] - np.float32(size))
            lower, larger = chance - upper, size + np.uint64(1)
            for k in range(STEPS):
                work[n, _HOLD, k] = lower * holds[size, k] + upper * holds[larger, k]
            _read_curve(below, shape[i], 0.5 - overrun, curve, 0)
            _read_curve(below, shape[i], allowance - overrun, curve, 1)
            _read_curve(stop_loss, shape[i], -overrun, curve, 2)
            # A median beyond the table's end is late for certain, and each further minute is a minute of delay.
            beyond = max(overrun - (_TABULATED - STEPS - _ABOVE - 1) * STEP, 0.0)
            beyond += lower * holds[size, STEPS] + upper * holds[larger, STEPS]

            own_lost = own_lost_dot = own_added = lost = lost_dot = added = zero = np.float32(0)
            for k in range(STEPS):
                step_lost = max(curve[0, k] - curve[0, k + 1], zero)
                step_lost_dot = max(curve[1, k] - curve[1, k + 1], zero)
                step_added = max(curve[2, k + 1] - curve[2, k], zero)
                held = work[n, _HOLD, k]
                only_spilled = spill[k] * (one - held)
                own_lost += held * step_lost
                own_lost_dot += held * step_lost_dot
                own_added += held * step_added
                lost += only_spilled * step_lost
                lost_dot += only_spilled * step_lost_dot
                added += only_spilled * step_added
                work[n, _LOST, k], work[n, _ADDED, k], late[_PAD + k] = step_lost, step_added, held + only_spilled
            out[0, i] = max(curve[0, 0] - own_lost, zero)
            out[1, i] = max(out[0, i] - lost, 0.0)
            out[2, i] = max(curve[1, 0] - own_lost_dot - lost_dot, out[1, i])
            out[3, i] = curve[2, 0] + own_added + beyond
            out[4, i] = out[3, i] + added
            if leg == legs - 1:
                break

            # Carry W + X - B to the next leg.
            following = i + np.uint64(1)
            if per_leg[4, following] != kept_for:
                kept_for = per_leg[4, following]
                for k in range(SWAP_AFTER // STEP, STEPS):
                    kept[k] = kept[k - 1] * kept_for
            steps, minute, weight = _split(overrun - per_leg[1, following], -_PAD + _TAPS, _PAD - _TAPS)
            own, next_minute = shape[i], minute + np.uint64(1)
            for k in range(_TAPS):
                work[n, _MOVES, k] = (one - weight) * taps[own, minute, k] + weight * taps[shape[i], next_minute, k]
            first_tap[n] = steps + _TAPS - 1 - _TAPS_BELOW
            _convolve(late, np.uint64(_PAD - first_tap[n]), work, n, spill)
            for k in range(STEPS):
                work[n, _KEPT, k] = kept[k]
                spill[k] *= kept[k]
        if not impacts:
            continue

        # Going back, `worth` holds the cost of the spill-over that `leg` passes on, before any swap.
        for leg in range(legs - 2, -1, -1):
            i, n, after = np.uint64(first + leg), np.uint64(leg), np.uint64(leg + 1)
            for k in range(STEPS):
                unheld = (one - work[after, _HOLD, k]) * work[n, _KEPT, k]
                lost_worth[_PAD + k] = unheld * work[after, _LOST, k]
                added_worth[_PAD + k] = unheld * work[after, _ADDED, k]
            # What the leg would pass on if the rotation began with it.
            for k in range(STEPS):
                late[_PAD + k] = work[n, _HOLD, k]
            _convolve(late, np.uint64(_PAD - first_tap[n]), work, n, spill)
            lost = added = np.float32(0)
            for k in range(STEPS):
                lost += lost_worth[_PAD + k] * spill[k]
                added += added_worth[_PAD + k] * spill[k]
            out[5, i], out[6, i] = lost, added
            if leg == 0:
                break
            # The transpose of a convolution is one with its taps reversed.
            for k in range(_TAPS // 2):
                mirror = _TAPS - 1 - k
                work[n, _MOVES, k], work[n, _MOVES, mirror] = work[n, _MOVES, mirror], work[n, _MOVES, k]
            start = np.uint64(_PAD + first_tap[n] - (_TAPS - 1))
            _convolve(lost_worth, start, work, n, carried)
            _convolve(added_worth, start, work, n, spill)
            for k in range(STEPS):
                work[n, _LOST, k] += carried[k]
                work[n, _ADDED, k] += spill[k]


@_inlined
def _split(minutes: float, fewest: int, most: int) -> tuple[np.int64, np.uint64, np.float32]:
    """Split minutes into whole steps, which are kept within bounds, whole minutes, and a fraction."""
    above = min(max(minutes - fewest * STEP, 0.0), float((most - fewest) * STEP))
    whole = np.uint64(above)
    return np.int64(whole // np.uint64(STEP)) + fewest, whole % np.uint64(STEP), np.float32(above - whole)


@_inlined
def _read_curve(table: Singles, shape: int, threshold: float, curve: Singles, row: int) -> None:
    """Fill a row of `curve` with a table's values at the threshold, and at each step below it."""
    steps, minute, weight = _split(_ABOVE * STEP - threshold, 0, _TABULATED - STEPS - 1)
    start, next_minute, rest = np.uint64(steps), minute + np.uint64(1), np.float32(1) - weight
    for k in range(STEPS + 1):
        at = start + np.uint64(k)
        curve[row, k] = rest * table[shape, minute, at] + weight * table[shape, next_minute, at]


@_inlined
def _convolve(padded: Singles, start: np.uint64, work: Singles, leg: np.uint64, result: Singles) -> None:
    """Set result[k] to the sum over j of the leg's tap j times padded[start + k + j]."""
    for k in range(STEPS):
        result[k] = 0
    # A few taps at a pass let the compiler hold them in registers, and run along the steps.
    for first in range(0, _TAPS, _TAPS_AT_ONCE):
        for k in range(STEPS):
            total = result[k]
            for j in range(_TAPS_AT_ONCE):
                total += work[leg, _MOVES, np.uint64(first + j)] * padded[start + np.uint64(first + j + k)]
            result[k] = total
