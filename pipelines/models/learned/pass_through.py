"""How much of a late arrival passes on, fitted so that the kernel reproduces what training rotations lost to it.

max(0, delay - B) overstates the loss. Airlines swap very late aircraft away, so the links that survive are selected,
and crews turn a late aircraft faster.
"""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy import linalg, optimize

from knockon.kernels import exact
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import encode, floats, sum_by
from knockon.pipelines.models.interface import chain_starts
from knockon.pipelines.models.learned.history import intrinsic_delay

# The `carrier` of the pooled rates, which serve any carrier that training did not see.
OTHERS = "*"
# If either rate reached 0, the other would have no effect, and could not be estimated.
_LOWEST_RATE = 0.05
# The pull toward the paper's rule, that all of a spill-over passes. It decides only where there is next to no evidence.
_POOLED_PRIOR_LEGS = 5.0
# The least legs made late, and minutes added, by a mean turn, so that a punctual sample divides by no zero.
_LEAST_MEANS = (0.01, 0.5)
# The kernel's grid puts small kinks in the sums, so slopes are taken over this wide a step.
_SLOPE_STEP = 0.02
# Each evaluation runs the kernel, so the search stops once a step gains less than this share.
_TOLERANCE = 1e-3
# The solver creeps away from a bound, so it starts no nearer to 1 than this.
_HIGHEST_START = 0.9


def fit_pass_through(
    legs: pl.DataFrame, table: exact.Distributions, cell: Ints, allowance: int, shrinkage_legs: float
) -> pl.DataFrame:
    """Fit each carrier's probability and fraction by the method of moments.

    They match two sums: the legs that spill-over made late by the allowance, and the minutes that it added.
    """
    carrier, carriers = encode(legs["carrier"])
    starts, buffer, follows = chain_starts(legs), floats(legs["chain_buffer"], 0.0), floats(legs["follows"])

    def by_carrier(*columns: Floats) -> Floats:
        return np.column_stack([sum_by(carrier, column * follows, len(carriers)) for column in columns])

    limit = max(allowance, 1)
    made_late = legs.select((intrinsic_delay() < limit) & (pl.col("arrival_delay_minutes") >= limit)).to_series()
    observed = by_carrier(floats(made_late), floats(legs["propagated_delay_minutes"], 0.0))
    turns = sum_by(carrier, follows, len(carriers))
    mean_per_turn = np.maximum(observed.sum(axis=0) / max(turns.sum(), 1), _LEAST_MEANS)

    def gaps(rates: Floats) -> Floats:
        """Return each carrier's modelled less observed sums, in units of a mean turn's."""
        found = exact.propagate(starts, buffer, table, cell, exact.PassThrough(*rates[carrier].T), impacts=False)
        modelled = by_carrier(
            table.on_time_dot[cell, 0] - found.otpf_dot, found.expected_delay - found.expected_intrinsic_delay
        )
        return np.asarray((modelled - observed) / mean_per_turn)

    def pooled_gaps(rates: Floats) -> Floats:
        return np.asarray(gaps(rates.repeat(len(carriers), axis=0)).sum(axis=0, keepdims=True))

    pooled = _fit_rates(pooled_gaps, turns.sum(keepdims=True), np.ones(2), _POOLED_PRIOR_LEGS)
    rates = _fit_rates(gaps, turns, pooled[0], shrinkage_legs)
    probability, fraction = np.vstack([pooled, rates]).round(4).T
    return pl.DataFrame(
        {
            "carrier": [OTHERS, *carriers],
            "pass_probability": probability,
            "pass_fraction": fraction,
            "sampled_legs": np.append(turns.sum(), turns),
        }
    )


def _fit_rates(gaps: Callable[[Floats], Floats], turns: Floats, prior: Floats, prior_legs: float) -> Floats:
    """Minimise Σ gaps² / turns + prior_legs Σ (rates - prior)². Rates and gaps both have the shape (groups, 2)."""
    weight, priors = np.maximum(turns, 1)[:, None] ** -0.5, np.tile(prior, len(turns))

    def residuals(rates: Floats) -> Floats:
        return np.append(weight * gaps(rates.reshape(-1, 2)), np.sqrt(prior_legs) * (rates - priors))

    def jacobian(rates: Floats) -> Floats:
        # No rotation has two carriers, so one run of the kernel gives every group's slopes in one of the rates.
        rates = rates.reshape(-1, 2)
        here = gaps(rates)
        slopes = [weight * (here - gaps(rates - step)) / _SLOPE_STEP for step in _SLOPE_STEP * np.eye(2)]
        return np.vstack([linalg.block_diag(*np.stack(slopes, axis=2)), np.sqrt(prior_legs) * np.eye(rates.size)])

    start = priors.clip(max=_HIGHEST_START)
    fit = optimize.least_squares(residuals, start, jacobian, bounds=(_LOWEST_RATE, 1), xtol=_TOLERANCE, ftol=_TOLERANCE)
    return np.asarray(fit.x.reshape(-1, 2))
