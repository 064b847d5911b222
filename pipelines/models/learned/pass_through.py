"""How much of a late arrival passes on, fitted so that the kernel reproduces what training rotations lost to it.

max(0, delay - B) overstates the loss. Airlines swap very late aircraft away, so the links that survive are selected,
and crews turn a late aircraft faster.
"""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy.optimize import lsq_linear

from knockon.kernels import exact
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import encode, floats, sum_by
from knockon.pipelines.models.interface import chain_starts
from knockon.pipelines.models.learned.history import intrinsic_delay

OTHERS = "*"
_LOWEST, _NUDGE = 0.05, 0.02
_POOLED_STEPS, _CARRIER_STEPS = 4, 2
# The pull toward the paper's rule, which decides where there is next to no evidence.
_POOLED_PRIOR_LEGS = 5.0


def fit_pass_through(
    legs: pl.DataFrame, table: exact.Distributions, cell: Ints, allowance: int, shrinkage_legs: float
) -> pl.DataFrame:
    """Match two sums by carrier: the legs that spill-over made late for the DOT, and the minutes that it added."""
    carrier, names = encode(legs["carrier"])
    starts, buffer, follows = chain_starts(legs), floats(legs["chain_buffer"], 0.0), floats(legs["follows"])

    def by_carrier(*columns: Floats) -> Floats:
        return np.column_stack([sum_by(carrier, it * follows, len(names)) for it in columns])

    def modelled(rates: Floats) -> Floats:
        found = exact.propagate(starts, buffer, table, cell, exact.PassThrough(*rates[carrier].T), impacts=False)
        made_late = table.on_time_dot[cell, 0] - found.otpf_dot
        return by_carrier(made_late, found.expected_delay - found.expected_intrinsic_delay)

    limit = max(allowance, 1)
    made_late = legs.select((intrinsic_delay() < limit) & (pl.col("arrival_delay_minutes") >= limit)).to_series()
    observed = by_carrier(floats(made_late), floats(legs["propagated_delay_minutes"], 0.0))
    turns = by_carrier(follows)[:, 0]
    # Both gaps count relative to the pooled mean of a turn.
    unit = np.maximum(observed.sum(axis=0) / max(turns.sum(), 1), [0.01, 0.5])

    pooled = np.ones(2)
    for _ in range(_POOLED_STEPS):
        gap, slopes = _linearise(modelled, np.tile(pooled, (len(names), 1)), observed, unit)
        pooled = _step(pooled, gap.sum(axis=0), slopes.sum(axis=0), turns.sum(), np.ones(2), _POOLED_PRIOR_LEGS)
    rates = np.tile(pooled, (len(names), 1))
    for _ in range(_CARRIER_STEPS):
        gaps, slopes = _linearise(modelled, rates, observed, unit)
        steps = zip(rates, gaps, slopes, turns, strict=True)
        rates = np.array([_step(rate, gap, slope, n, pooled, shrinkage_legs) for rate, gap, slope, n in steps])
    probability, fraction = np.vstack([pooled, rates]).round(4).T
    return pl.DataFrame(
        {
            "carrier": [OTHERS, *names],
            "pass_probability": probability,
            "pass_fraction": fraction,
            "sampled_legs": np.append(turns.sum(), turns),
        }
    )


def _linearise(
    modelled: Callable[[Floats], Floats], rates: Floats, observed: Floats, unit: Floats
) -> tuple[Floats, Floats]:
    """Each carrier's gaps and their derivatives. No rotation has two carriers, so one run serves them all."""
    now = modelled(rates)
    slopes = [(now - modelled(rates - nudge)) / _NUDGE / unit for nudge in _NUDGE * np.eye(2)]
    return (observed - now) / unit, np.stack(slopes, axis=2)


def _step(rate: Floats, gap: Floats, slopes: Floats, turns: float, prior: Floats, prior_legs: float) -> Floats:
    """A Gauss-Newton step within the bounds, pulled toward `prior`."""
    weight, pull = max(turns, 1) ** -0.5, prior_legs**0.5
    matrix = np.vstack([weight * slopes, pull * np.eye(2)])
    wanted = np.concatenate([weight * (gap + slopes @ rate), pull * prior])
    return np.clip(lsq_linear(matrix, wanted, (_LOWEST, 1.0), method="bvls").x, _LOWEST, 1.0)
