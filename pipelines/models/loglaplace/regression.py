"""The regression of ln D in equation 40, with route absorbed.

The first pass over the legs gives `Moments`, and so the estimates. The second gives what needs the estimates: each
day's cross-products about the route means, for resampling, and the residuals, for γ and the variance parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.kernels.counting import add_to, looked_up
from knockon.kernels.cross_products import products_with_means, times_vector
from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.design import FACTORS
from knockon.pipelines.models.loglaplace.least_squares import Days
from knockon.pipelines.models.loglaplace.moments import Moments, merge, places
from knockon.pipelines.models.loglaplace.packing import Packed

RESIDUAL_STEP = 1e-4


@dataclass(frozen=True)
class Solution:
    """`beta` has an entry for each of the moments' columns but the last: 0 for all but the `estimated` ones."""

    moments: Moments
    estimated: list[int]
    reference: dict[str, int]
    beta: Floats
    route_effects: Floats
    r_squared: float


@dataclass(frozen=True)
class Residuals:
    """`histogram` counts residuals in steps of `RESIDUAL_STEP`; `cells` has their squares by month, route, carrier."""

    days: Days
    histogram: pl.DataFrame
    cells: pl.DataFrame


def solve_moments(parts: Sequence[Moments]) -> Solution:
    total = merge(parts)
    sums, raw = total.route_sums.toarray(), np.diag(total.gram)
    # Frisch-Waugh: cross-products about the route means give the same slopes as a dummy for every route.
    within = total.gram - sums.T @ (sums / total.route_legs[:, None])
    factor_of = [name.partition("=")[0] for name in total.columns[:-1]]
    reference = {it: max((i for i, name in enumerate(factor_of) if name == it), key=raw.__getitem__) for it in FACTORS}
    # Congestion goes first: where terms cannot be told apart, it is the one to keep.
    candidates = sorted(
        set(range(len(factor_of))) - set(reference.values()), key=lambda i: (factor_of[i] in FACTORS, i)
    )
    estimated = least_squares.independent_columns(within, raw, candidates)
    beta = np.zeros(len(factor_of))
    beta[estimated] = least_squares.solve(within[np.ix_([*estimated, -1], [*estimated, -1])])
    effects = (sums[:, -1] - sums[:, :-1] @ beta) / total.route_legs
    spread = raw[-1] - sums[:, -1].sum() ** 2 / total.route_legs.sum()
    r_squared = 1 - (within[-1, -1] - within[-1, :-1] @ beta) / spread if spread > 1e-9 else np.nan
    return Solution(total, estimated, reference, beta, effects, float(r_squared))


def residuals_of(legs: Packed, solution: Solution) -> Residuals:
    total = solution.moments
    across, down = places(legs.columns, total.columns), places(legs.routes, total.routes)
    residual = times_vector(legs.dummies, legs.values, np.append(-solution.beta, 1.0)[across])
    residual -= looked_up(legs.route, solution.route_effects[down])

    kept = [*solution.estimated, len(total.columns) - 1]
    means = np.ascontiguousarray(total.route_sums[down].toarray()[:, kept] / total.route_legs[down, None])
    # Maps this month's columns to the estimated ones.
    select = (across[:, None] == np.array(kept)).astype(float)
    bases = [solution.reference.get(total.columns[i].partition("=")[0], -1) for i in solution.estimated]
    is_slope = np.array(bases, int) < 0
    # (Z - M)'(Z - M), where M repeats each leg's route mean.
    rows = (legs.dummies, legs.values, legs.route)
    mixed = select.T @ [products_with_means(*rows, day.start, day.stop, means, len(across)) for day in legs.days]
    centred = select.T @ legs.grams @ select - mixed - mixed.transpose(0, 2, 1) + _squares(means, legs.flown)
    # Every leg has one carrier, so the carriers' rows of Z'Z add up to Z's column sums.
    is_carrier = [name.startswith("carrier=") for name in legs.columns]
    sums = legs.grams[:, is_carrier].sum(axis=1) @ select - legs.flown @ means
    occurs = np.zeros((len(legs.days), len(total.columns)), bool)
    occurs[:, across] = np.einsum("dii->di", legs.grams) > 0
    days = Days(legs.flown.sum(axis=1), sums, centred, occurs[:, solution.estimated], occurs[:, bases] | is_slope)
    squares = np.zeros(legs.cells.height)
    add_to(legs.cell, residual**2, squares)
    return Residuals(days, _histogram(residual), legs.cells.with_columns(legs=np.bincount(legs.cell), squares=squares))


def _squares(means: Floats, flown: Floats) -> Floats:
    """Each day's M'M. Most routes have their usual number of legs, so only the others need a day's own product."""
    usual = np.median(flown, axis=0).round()
    squares = np.tile((means.T * usual) @ means, (len(flown), 1, 1))
    for square, extra in zip(squares, flown - usual, strict=True):
        unusual = means.take(routes := np.flatnonzero(extra), axis=0)
        square += (unusual.T * extra[routes]) @ unusual
    return squares


def join_days(parts: Sequence[Residuals]) -> Days:
    return Days(*(np.concatenate([getattr(it.days, name) for it in parts]) for name in Days.__dataclass_fields__))


def _histogram(residual: Floats) -> pl.DataFrame:
    steps = np.rint(residual / RESIDUAL_STEP).astype(np.int64)
    counts = np.bincount(steps - steps.min())
    used = np.flatnonzero(counts)
    return pl.DataFrame({"step": used + steps.min(), "count": counts[used]})
