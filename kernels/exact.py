"""Propagation that carries the whole distribution of the spill-over along each rotation.

The spill-over is held as masses on a grid of nodes, and its overflow E[(L - top node)+]. A value between two nodes is
split between them so as to keep its mean. Each step is linear in that state, so one backward pass of value functions
gives the cost of restarting the recursion at every leg, which is what NIP and NID need.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.rotation_metrics import RotationMetrics, batches, check_rotations, check_scales

# The top node's minutes, and the steps up to it on the finest grid.
REACH, FINE_STEPS = 320.0, 160
# Nodes that `_carry` moves in one pass, since its stores would otherwise set the pace.
_STRIDE = 4

# A log-Laplace leg has a table row to itself, and this many rows stay in cache.
BATCH_LEGS = 128

# Reordered sums let the dot products use SIMD. So do unsigned indices, which numba does not test for being negative.
_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


class Distributions(NamedTuple):
    """A row for each distribution of intrinsic delay X = D - Q. The number of columns gives the grid."""

    stop_loss: Floats  # E[(X - t)+] at each step from t = -REACH to 2 REACH
    on_time: Floats  # the probability of arriving on time after the spill-over of each node
    on_time_dot: Floats  # the same with the allowance


class PassThrough(NamedTuple):
    """For each leg: it inherits `fraction` of max(0, previous delay - B) with `probability`, and otherwise nothing."""

    probability: Floats
    fraction: Floats


def propagate(
    starts: Ints,
    buffer: Floats,
    table: Distributions,
    row: Ints,
    passing: PassThrough | None = None,
    *,
    impacts: bool = True,
) -> RotationMetrics:
    """Return the metrics of legs whose independent intrinsic delays are the given rows of `table`.

    `buffer` is B: it is ignored on a first leg and may be negative. By default all of a spill-over passes. Without
    `impacts`, NIP and NID are left at zero, which saves over half the time.
    """
    passing = passing or PassThrough(np.ones(row.size), np.ones(row.size))
    check_rotations(starts, buffer, row, *passing)  # type: ignore[arg-type]
    rows, steps = len(table.stop_loss), table.on_time.shape[1] - 1
    if steps < 1 or steps % _STRIDE:
        raise ValueError(f"the grid's steps must be a multiple of {_STRIDE}")
    if [part.shape for part in table] != [(rows, 3 * steps + 1), (rows, steps + 1), (rows, steps + 1)]:
        raise ValueError("the table's parts are not on one grid")
    if not ((row >= 0) & (row < rows)).all():
        raise ValueError(f"a leg's row lies outside the table's {rows}")
    if not all(((it >= 0) & (it <= 1)).all() for it in passing):
        raise ValueError("a pass-through's probability and fraction must lie between 0 and 1")
    if not np.isfinite(np.delete(buffer, starts[starts < row.size])).all():
        raise ValueError("a leg that follows another needs a finite buffer")
    out = np.zeros((len(RotationMetrics._fields), row.size))
    # Fresh arrays of one type, so that numba compiles a single version.
    per_leg = np.array([buffer, *passing], np.float64)
    _propagate(np.array(starts, np.int64), np.array(row, np.int64), per_leg, *table, impacts, out)
    return RotationMetrics(*out)


def propagate_log_laplace(
    starts: Ints, block: Floats, buffer: Floats, mu: Floats, b: Floats, allowance: float = 15.0
) -> RotationMetrics:
    """Do what `two_moment.propagate` does, without its approximation."""
    check_rotations(starts, block, buffer, mu, b)
    check_scales(b)
    out = np.zeros((len(RotationMetrics._fields), block.size))
    for batch in batches(starts, BATCH_LEGS):
        legs = slice(batch[0], batch[-1])
        table = _log_laplace_table(block[legs, None], mu[legs, None], b[legs, None], allowance)
        out[:, legs] = propagate(batch - batch[0], buffer[legs], table, np.arange(batch[-1] - batch[0]))
    return RotationMetrics(*out)


def whole_minute_table(counts: Floats, lowest: int, allowance: int, steps: int = FINE_STEPS) -> Distributions:
    """Tabulate empirical distributions, where `counts[row, i]` legs were `lowest + i` minutes late.

    On time is at most 0 minutes late. For the DOT it is less than the allowance.
    """
    nodes, thresholds = _grid(steps)
    delays = lowest + np.arange(counts.shape[1])
    totals = counts.sum(axis=1, keepdims=True)
    at_most = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0))) / totals
    minutes_from = np.pad((counts * delays)[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1))) / totals

    def at(sums: Floats, limits: NDArray[np.floating]) -> Floats:
        return np.ascontiguousarray(sums[:, np.searchsorted(delays, limits, "right")])

    stop_loss = np.maximum(at(minutes_from, thresholds) - thresholds * (1 - at(at_most, thresholds)), 0)
    return Distributions(stop_loss, at(at_most, -nodes), at(at_most, max(allowance, 1) - 1 - nodes))


def _grid(steps: int) -> tuple[Floats, Floats]:
    """Return the nodes, and the thresholds at which a stop-loss is tabulated."""
    thresholds = np.linspace(-REACH, 2 * REACH, 3 * steps + 1)
    return thresholds[steps : 2 * steps + 1], thresholds


def _log_laplace_table(block: Floats, mu: Floats, b: Floats, allowance: float) -> Distributions:
    """Tabulate log-Laplace distributions by equations 10, 11 and 33. The arguments are column vectors."""

    def tails(k: Floats) -> tuple[Floats, Mask]:
        """Return the probability of k's smaller side, and whether that is the upper one."""
        z = (np.log(np.maximum(k, 1e-300)) - mu) / b
        # The floor keeps clear of subnormal numbers, which are slow.
        return 0.5 * np.exp(np.maximum(-np.abs(z), -100.0)), z >= 0

    nodes, thresholds = _grid(FINE_STEPS)
    k = block + thresholds
    tail, is_upper = tails(k)
    beyond = tail * k
    stop_loss = np.where(is_upper, beyond * (b / (1 - b)), np.exp(mu) / (1 - b * b) - k + beyond * (b / (1 + b)))
    tail_dot, is_upper_dot = tails(block + allowance - nodes)
    on_time = np.abs(is_upper[:, FINE_STEPS::-1] - tail[:, FINE_STEPS::-1])
    return Distributions(stop_loss, np.ascontiguousarray(on_time), np.abs(is_upper_dot - tail_dot))


@_compiled
def _propagate(
    starts: Ints,
    row: Ints,
    per_leg: Floats,
    stop_loss: Floats,
    on_time: Floats,
    on_time_dot: Floats,
    impacts: bool,
    out: Floats,
) -> None:
    """Fill `out`, which has a row for each metric. `per_leg` holds the buffers, probabilities and fractions."""
    buffer, probability, fraction = per_leg[0], per_leg[1], per_leg[2]
    nip, nid, top = out[5], out[6], on_time.shape[1] - 1
    turn = np.zeros((3, 2 * top + 1))
    mass, raw = np.empty(top + 1), np.empty(top + 1)
    value, raw_value = np.empty((2, top + 1)), np.empty((2, top + 1))
    for rotation in range(starts.size - 1):
        first, end = starts[rotation], starts[rotation + 1]
        mass[:] = 0.0
        mass[0], overflow = 1.0, 0.0
        for i in range(first, end):
            if i > first:
                _load_turn(stop_loss[row[i - 1]], buffer[i], turn)
                overflow = (overflow + _carry(mass, turn, raw)) * probability[i] * fraction[i]
                _pass_on(raw, probability[i], fraction[i], mass)
            _record_metrics(mass, overflow, stop_loss[row[i]], on_time[row[i]], on_time_dot[row[i]], out, i)
        if not impacts:
            continue

        # value[0, j] and value[1, j] are the on-time probability lost and the delay added from leg i on, if leg i
        # inherits node j. A minute of overflow adds `slope` minutes. Node 0 is the restart at leg i.
        value[:] = 0.0
        slope = 0.0
        for i in range(end - 1, first, -1):
            lost, added = value[0, 0], value[1, 0]
            own_on_time, own_delay = on_time[row[i]], stop_loss[row[i]]
            for j in range(top + 1):
                value[0, j] += own_on_time[0] - own_on_time[j]
                value[1, j] += own_delay[top - j] - own_delay[top]
            slope = (slope + 1) * probability[i] * fraction[i]
            _value_before_passing(value, probability[i], fraction[i], raw_value)
            _load_turn(stop_loss[row[i - 1]], buffer[i], turn)
            _value_before_turn(raw_value, slope, turn, 1 if i - 1 == first else top + 1, value)
            nip[i - 1], nid[i - 1] = max(value[0, 0] - lost, 0.0), max(value[1, 0] - added, 0.0)


@_compiled
def _record_metrics(
    mass: Floats, overflow: float, stop_loss: Floats, on_time: Floats, on_time_dot: Floats, out: Floats, i: int
) -> None:
    """Write leg i's metrics as the intrinsic ones less what each node costs, so that no rounding can better them."""
    lost, lost_dot, added, top = 0.0, 0.0, overflow, mass.size - 1
    for j in range(top + 1):
        lost += mass[j] * max(on_time[0] - on_time[j], 0.0)
        lost_dot += mass[j] * max(on_time_dot[0] - on_time_dot[j], 0.0)
        added += mass[j] * max(stop_loss[top - j] - stop_loss[top], 0.0)
    out[0, i], out[1, i], out[2, i] = on_time[0], max(on_time[0] - lost, 0.0), max(on_time_dot[0] - lost_dot, 0.0)
    out[3, i], out[4, i] = stop_loss[top], stop_loss[top] + added


@_compiled
def _load_turn(stop_loss: Floats, buffer: float, turn: Floats) -> None:
    """Put X - B on the grid.

    Column top + m of `turn` gets its stop-loss at m steps, its probability above that node, and its mass there.
    """
    excess, above, mass = turn[0], turn[1], turn[2]
    step = REACH / (excess.size // 2)
    shift = int(np.floor(buffer / step))
    weight, last = buffer / step - shift, stop_loss.size - 1
    # The columns from `low` to `high` lie within the table.
    low, high = min(max(-shift, 0), excess.size), min(max(last - shift, 0), excess.size)
    for m in range(low):
        excess[m] = stop_loss[0] - (m + shift + weight) * step
    inside, tabled = excess[low:high], stop_loss[low + shift :]
    for m in range(inside.size):
        inside[m] = tabled[m] + weight * (tabled[m + 1] - tabled[m])
    for m in range(high, excess.size):
        excess[m] = stop_loss[last]
    for m in range(excess.size - 1):
        above[m] = min(max((excess[m] - excess[m + 1]) * (1 / step), 0.0), 1.0)
    for m in range(excess.size - 2):
        mass[m + 1] = max(above[m] - above[m + 1], 0.0)


@_compiled
def _carry(mass: Floats, turn: Floats, raw: Floats) -> float:
    """Fill `raw` with the masses of max(0, L + X - B), and return the overflow that this turn adds."""
    top = mass.size - 1
    for k in range(top):
        raw[k] = mass[top] * turn[2, k]
    for j in range(0, top, _STRIDE):
        a, b, c, d, moves = mass[j + 3], mass[j + 2], mass[j + 1], mass[j], turn[2, top - j - 3 :]
        if a + b + c + d > 0:
            for k in range(top):
                raw[k] += a * moves[k] + b * moves[k + 1] + c * moves[k + 2] + d * moves[k + 3]
    at_zero, at_top, overflow = 0.0, 0.0, 0.0
    for j in range(top + 1):
        zero = np.uint64(top - j)
        at_zero += mass[j] * (1 - turn[1, zero])
        at_top += mass[j] * turn[1, zero + np.uint64(top - 1)]
        overflow += mass[j] * turn[0, zero + np.uint64(top)]
    raw[0], raw[top] = at_zero, at_top
    return overflow


@_compiled
def _value_before_turn(raw_value: Floats, slope: float, turn: Floats, nodes: int, value: Floats) -> None:
    """Apply the transpose of `_carry`, for the first `nodes` nodes. It overwrites node 0 of `raw_value`."""
    top = value.shape[1] - 1
    for measure in range(2):
        after, before = raw_value[measure], value[measure]
        for j in range(nodes):
            zero = np.uint64(top - j)
            before[j] = (1 - turn[1, zero]) * after[0] + turn[1, zero + np.uint64(top - 1)] * after[top]
        after[0] = 0.0
    for j in range(nodes):
        lost, added, moves = 0.0, slope * turn[0, 2 * top - j], turn[2, top - j :]
        for k in range(top):
            lost += moves[k] * raw_value[0, k]
            added += moves[k] * raw_value[1, k]
        value[0, j] += lost
        value[1, j] += added


@_compiled
def _pass_on(raw: Floats, probability: float, fraction: float, mass: Floats) -> None:
    """Fill `mass` with what is inherited: `fraction` of the spill-over in `raw` with `probability`, or else nothing."""
    top = mass.size - 1
    mass[:] = 0.0
    mass[0] = 1 - probability
    for k in range(top + 1):
        below = min(int(k * fraction), top - 1)
        weight = k * fraction - below
        mass[np.uint64(below)] += probability * raw[k] * (1 - weight)
        mass[np.uint64(below + 1)] += probability * raw[k] * weight


@_compiled
def _value_before_passing(value: Floats, probability: float, fraction: float, raw_value: Floats) -> None:
    """Apply the transpose of `_pass_on`."""
    top = value.shape[1] - 1
    for k in range(top + 1):
        below = min(int(k * fraction), top - 1)
        weight = k * fraction - below
        for measure in range(2):
            passed = value[measure, np.uint64(below)] * (1 - weight) + value[measure, np.uint64(below + 1)] * weight
            raw_value[measure, k] = probability * passed + (1 - probability) * value[measure, 0]
