"""Four numbers for each carrier, set by the method of moments so that its modelled rotations behave as its real ones.

The regressions see one leg at a time. They cannot tell how long a late aircraft really takes to turn, or how often it
is swapped away, and they learn holds from punctual aircraft, which fly more of the good days than of the bad.
"""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl
from scipy.optimize import lsq_linear

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import codes_in, floats, sum_by
from knockon.pipelines.models.interface import chain_starts
from knockon.pipelines.models.loglaplace.design import make_design
from knockon.pipelines.models.loglaplace.two_part.model import ADJUSTMENTS, predictions, propagate
from knockon.pipelines.models.loglaplace.two_part.sums import ALLOWANCE, MonthSums
from knockon.pipelines.models.loglaplace.variance import ANY

_MOMENTS = ["on_schedule", "on_time", "delay", "inherited"]
# One leg's standard deviation in each of them, roughly. The last two are multiples of its carrier's mean delay.
_LEG_SD = np.array([0.5, 0.4, 2.0, 0.8])
# For each of ADJUSTMENTS: where it starts, how far carriers may be expected to differ, and its bounds. Judgements.
_START = np.array([0.0, 0.0, 5.0, 0.2])
_PRIOR_SD = np.array([0.01, 0.15, 3.0, 0.15])
_LOWEST, _HIGHEST = np.array([-0.2, -1.5, -15.0, 0.0]), np.array([0.2, 1.5, 30.0, 4.0])
# All carriers together may lie this many times as far from the start.
_POOLED_LICENCE = 3.0
# Legs share their weather and their sample, so however many there are, they count as no more than this.
_MOST_LEGS = 20_000
# The months' samples are thinned to this many months' worth.
_SAMPLE_MONTHS = 3
_ITERATIONS = 3
# The highest b that the kernel takes. The cap in the settings applies only to scoring.
_MAX_SCALE = 0.49


def calibrate(effects: pl.DataFrame, months: Sequence[MonthSums], weights: Floats) -> pl.DataFrame:
    """Return `two_part_calibration`, with a row for each carrier and one for any other."""
    outcomes = pl.concat(it.outcomes.with_columns(weight=weight) for it, weight in zip(months, weights, strict=True))
    carriers = outcomes["airline"].unique().sort().to_list()
    codes = codes_in(outcomes["airline"], carriers)
    sums = np.column_stack([sum_by(codes, floats(outcomes[it] * outcomes["weight"])) for it in ["legs", *_MOMENTS]])
    legs, observed = sums[:, 0], sums[:, 1:] / sums[:, :1]
    modelled, is_sampled = _modelled_means(effects, months, weights, carriers)
    legs = legs * is_sampled

    leg_sd = np.tile(_LEG_SD, (len(carriers), 1))
    leg_sd[:, 2:] *= np.maximum(observed[:, 2:3], 1)

    def gaps(values: Floats) -> Floats:
        return np.asarray((modelled(values) - observed) / leg_sd)

    def pooled_gaps(values: Floats) -> Floats:
        return np.asarray(legs[None] @ gaps(values.repeat(len(carriers), axis=0)) / max(legs.sum(), 1e-9))

    pooled = _gauss_newton(pooled_gaps, legs.sum(keepdims=True), _START, _POOLED_LICENCE * _PRIOR_SD)
    own = _gauss_newton(gaps, legs, pooled[0], _PRIOR_SD)
    table = pl.DataFrame(np.vstack([pooled, own]).round(5), ADJUSTMENTS, orient="row")
    return table.with_columns(carrier=pl.Series([ANY, *carriers]))


def _modelled_means(
    effects: pl.DataFrame, months: Sequence[MonthSums], weights: Floats, carriers: list[str]
) -> tuple[Callable[[Floats], Floats], Floats]:
    """Return the function from each carrier's adjustments to its modelled means, and 1 for each sampled carrier."""
    samples = []
    for month, weight in zip(months, weights, strict=True):
        kept = month.sample.filter(pl.col("draw") * len(months) < _SAMPLE_MONTHS)
        kept = kept if kept.height else month.sample
        kept = kept.join(month.outcomes.select("airline", "legs"), "airline", maintain_order="left")
        samples.append(kept.with_columns(weight=weight * pl.col("legs") / pl.len().over("airline")))
    sample = pl.concat(samples)
    numbers, carrier = predictions(sample, make_design(sample), effects), codes_in(sample["airline"], carriers)
    starts, weight = chain_starts(sample), floats(sample["weight"])
    block, buffer = floats(sample["scheduled_block_minutes"]), floats(sample["buffer_minutes"], 0.0)
    total = sum_by(carrier, weight, len(carriers))

    def modelled(values: Floats) -> Floats:
        adjusted = numbers | {name: column.take(carrier) for name, column in zip(ADJUSTMENTS, values.T, strict=True)}
        found = propagate(starts, block, buffer, adjusted, _MAX_SCALE, ALLOWANCE, impacts=False)
        inherited = found.expected_delay - found.expected_intrinsic_delay
        moments = found.otpf, found.otpf_dot, found.expected_delay, inherited
        sums = np.column_stack([sum_by(carrier, weight * moment, len(carriers)) for moment in moments])
        return np.asarray(sums / np.maximum(total, 1e-9)[:, None])

    return modelled, (total > 0).astype(float)


def _gauss_newton(gaps: Callable[[Floats], Floats], legs: Floats, prior: Floats, prior_sd: Floats) -> Floats:
    """For each group, minimise legs Σ gaps² + Σ ((values - prior) / prior_sd)² within the bounds.

    No rotation has two carriers, so one run of the kernel gives every group's slopes in one of the values. The gaps are
    close to linear, so the slopes are taken once: a general solver would run the kernel several times as often.
    """
    values, root = np.tile(prior, (len(legs), 1)), np.sqrt(1 / (1 / np.maximum(legs, 1e-9) + 1 / _MOST_LEGS))
    here = gaps(values)
    slopes = np.stack([(gaps(values + step) - here) / step.sum() for step in np.diag(_PRIOR_SD)], axis=2)
    for iteration in range(_ITERATIONS):
        here = gaps(values) if iteration else here
        for group, (slope, gap) in enumerate(zip(slopes, here, strict=True)):
            matrix = np.vstack([root[group] * slope, np.diag(1 / prior_sd)])
            target = np.append(root[group] * (slope @ values[group] - gap), prior / prior_sd)
            values[group] = lsq_linear(matrix, target, (_LOWEST, _HIGHEST), method="bvls").x
    return values
