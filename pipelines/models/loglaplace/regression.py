"""The regression of ln D in equation 40, with route absorbed.

The first pass over the legs gives `Moments`, and so the estimates. The second gives what needs the estimates: each
day's cross-products about the route means, for resampling, and the residuals, for γ and the variance parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.counting import stable_order
from knockon.kernels.cross_products import gram_of, products_with_means
from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.design import FACTORS, Coded, Design
from knockon.pipelines.models.loglaplace.least_squares import Days, Floats
from knockon.pipelines.models.loglaplace.moments import Moments, Packed, merge, pack, places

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


def residuals_of(design: Design, response: Floats, solution: Solution) -> Residuals:
    total, packed, route = solution.moments, pack(design, response), design.route
    across, down = places(packed.columns, total.columns), places(route.labels, total.routes)
    beta = np.append(solution.beta, -1.0)[across]
    residual = -solution.route_effects[down][route.codes] - packed.values @ beta[-packed.values.shape[1] :]
    for column in packed.dummies.T:
        residual -= beta.take(column)

    kept = [*solution.estimated, len(total.columns) - 1]
    means = np.ascontiguousarray(total.route_sums[down].toarray()[:, kept] / total.route_legs[down, None])
    # Maps this month's columns to the estimated ones.
    select = (across[:, None] == np.array(kept)).astype(float)
    bases = [solution.reference.get(total.columns[i].partition("=")[0], -1) for i in solution.estimated]
    is_slope = np.array(bases, int) < 0
    day = Coded.used(design.day - design.day.min(), [""] * int(np.ptp(design.day) + 1))
    count, routes = len(day.labels), len(route.labels)
    grams, mixed = _daily_products(packed, day, route, means)
    legs = np.bincount(day.codes * routes + route.codes, minlength=count * routes).reshape(count, routes).astype(float)
    # (Z - M)'(Z - M), where M repeats each leg's route mean.
    mixed = select.T @ mixed
    squares = np.array([_weighted_squares(means, weights) for weights in legs])
    centred = select.T @ grams @ select - mixed - mixed.transpose(0, 2, 1) + squares
    # Every leg has one carrier, so the carriers' rows of Z'Z add up to Z's column sums.
    sums = grams[:, : len(design.factors["carrier"].labels)].sum(axis=1) @ select - legs @ means
    occurs = np.zeros((count, len(total.columns)), bool)
    occurs[:, across] = np.einsum("dii->di", grams) > 0
    days = Days(legs.sum(axis=1), sums, centred, occurs[:, solution.estimated], occurs[:, bases] | is_slope)
    return Residuals(days, _histogram(residual), _variance_cells(design, residual))


def _daily_products(packed: Packed, day: Coded, route: Coded, means: Floats) -> tuple[Floats, Floats]:
    """For each day, Z'Z and Z'M."""
    order = stable_order(day.codes * len(route.labels) + route.codes)
    grams, mixed, width = [], [], len(packed.columns)
    for rows in np.split(order, np.bincount(day.codes).cumsum()[:-1]):
        dummies, values = packed.dummies.take(rows, axis=0), packed.values.take(rows, axis=0)
        grams.append(gram_of(dummies, values, width))
        mixed.append(products_with_means(dummies, values, route.codes[rows], means, width))
    return np.array(grams), np.array(mixed)


def _weighted_squares(means: Floats, legs: Floats) -> Floats:
    flown = np.flatnonzero(legs)
    scaled = means.take(flown, axis=0)
    scaled *= np.sqrt(legs[flown])[:, None]
    return scaled.T @ scaled


def join_days(parts: Sequence[Residuals]) -> Days:
    return Days(*(np.concatenate([getattr(it.days, name) for it in parts]) for name in Days.__dataclass_fields__))


def _histogram(residual: Floats) -> pl.DataFrame:
    steps = np.rint(residual / RESIDUAL_STEP).astype(np.int64)
    counts = np.bincount(steps - steps.min())
    used = np.flatnonzero(counts)
    return pl.DataFrame({"step": used + steps.min(), "count": counts[used]})


def _variance_cells(design: Design, residual: Floats) -> pl.DataFrame:
    month, carrier = design.factors["month"], design.factors["carrier"]
    cell = (month.codes * len(carrier.labels) + carrier.codes) * len(design.route.labels) + design.route.codes
    legs = np.bincount(cell)
    used = np.flatnonzero(legs)
    example: NDArray[np.int64] = np.zeros(len(legs), np.int64)
    example[cell] = np.arange(len(cell))
    levels = {"month": month, "origin": design.origin, "dest": design.dest, "carrier": carrier}
    return pl.DataFrame(
        {name: pl.Series(coded.labels).gather(coded.codes[example[used]]) for name, coded in levels.items()}
        | {"legs": legs[used], "squares": np.bincount(cell, residual**2)[used]}
    )
