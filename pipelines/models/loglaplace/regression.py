"""The regression of ln D in equation 40, with route absorbed.

This is the one regression that is solved here and not by a library, since two years of the archive do not fit in
memory. The first pass over the legs gives `CrossProducts`, and so the estimates. The second gives what needs the
estimates: each day's cross-products about the route means, for resampling, and the residuals, for γ and the variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.cross_products import products_with_means, times_vector
from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.cross_products import CrossProducts, add_up, factor_of, positions
from knockon.pipelines.models.loglaplace.design import FACTORS
from knockon.pipelines.models.loglaplace.least_squares import DailyCrossProducts
from knockon.pipelines.models.loglaplace.sparse_design import SparseDesign

# The width of the residuals' histogram's bins. γ, their median, is exact to half of it.
RESIDUAL_STEP = 1e-4
# A total sum of squares below this is rounding error: every leg took the same time, and R² is undefined.
_NO_VARIATION = 1e-9


@dataclass(frozen=True)
class Solution:
    """The least-squares estimates. Columns are numbered as in `totals.columns`."""

    totals: CrossProducts
    estimated: list[int]  # the columns that are neither a reference level nor aliased
    reference: dict[str, int]  # each factor's commonest level
    beta: Floats  # for each column but the response: 0 unless it is estimated
    route_effects: Floats
    r_squared: float


@dataclass(frozen=True)
class Residuals:
    """What the second pass finds in some days' legs."""

    days: DailyCrossProducts
    histogram: pl.DataFrame  # the `count` of residuals at each `step` of RESIDUAL_STEP
    cells: pl.DataFrame  # `legs` and their residuals' `squares`, by month, route and carrier


def solve_regression(parts: Sequence[CrossProducts]) -> Solution:
    totals = add_up(parts)
    sums, squares = totals.route_sums.toarray(), np.diag(totals.gram)
    # Frisch-Waugh: cross-products about the route means give the same slopes as a dummy for every route.
    within = totals.gram - sums.T @ (sums / totals.route_legs[:, None])

    factors = np.array([factor_of(column) for column in totals.columns[:-1]])
    # A dummy's sum of squares is its number of legs.
    reference = {name: int(np.where(factors == name, squares[:-1], -1).argmax()) for name in FACTORS}
    # Slopes go first: where terms cannot be told apart, congestion is the one to keep.
    is_dummy = np.isin(factors, FACTORS)
    in_order = [*np.flatnonzero(~is_dummy).tolist(), *np.flatnonzero(is_dummy).tolist()]
    candidates = [column for column in in_order if column not in reference.values()]
    estimated = least_squares.independent_columns(within, squares, candidates)

    beta = np.zeros(len(factors))
    beta[estimated] = least_squares.solve(within[np.ix_([*estimated, -1], [*estimated, -1])])
    route_effects = (sums[:, -1] - sums[:, :-1] @ beta) / totals.route_legs
    total_squares = squares[-1] - sums[:, -1].sum() ** 2 / totals.route_legs.sum()
    residual_squares = within[-1, -1] - within[-1, :-1] @ beta
    r_squared = 1 - residual_squares / total_squares if total_squares > _NO_VARIATION else np.nan
    return Solution(totals, estimated, reference, beta, route_effects, float(r_squared))


def residuals_of(legs: SparseDesign, solution: Solution) -> Residuals:
    columns, routes = positions(legs.columns, solution.totals.columns), positions(legs.routes, solution.totals.routes)
    residual = times_vector(legs.dummies, legs.values, np.append(-solution.beta, 1.0)[columns])
    residual -= solution.route_effects[routes].take(legs.route)
    cells = legs.cells.with_columns(legs=np.bincount(legs.cell), squares=np.bincount(legs.cell, residual**2))
    return Residuals(_about_route_means(legs, solution, columns, routes), _histogram(residual), cells)


def _about_route_means(legs: SparseDesign, solution: Solution, columns: Ints, routes: Ints) -> DailyCrossProducts:
    """Return each day's cross-products of Z - M, where M repeats each leg's route mean over the whole period.

    They are for the estimated columns and the response. `columns` and `routes` place the legs' own in the solution's.
    """
    totals = solution.totals
    kept = [*solution.estimated, len(totals.columns) - 1]
    means = np.ascontiguousarray(totals.route_sums[routes].toarray()[:, kept] / totals.route_legs[routes, None])
    # Z @ select has the kept columns, with zeros for the levels that these legs lack.
    select = (columns[:, None] == np.array(kept)).astype(float)

    # (Z - M)'(Z - M) = Z'Z - Z'M - M'Z + M'M
    z_z = select.T @ legs.grams @ select
    z_m = select.T @ [
        products_with_means(legs.dummies, legs.values, legs.route, day.start, day.stop, means, len(columns))
        for day in legs.days
    ]
    grams = z_z - z_m - z_m.transpose(0, 2, 1) + _grams_of_means(means, legs.route_legs)

    # Every leg has one carrier, so the carriers' rows of Z'Z add up to Z's column sums.
    is_carrier = [factor_of(column) == "carrier" for column in legs.columns]
    sums = legs.grams[:, is_carrier].sum(axis=1) @ select - legs.route_legs @ means
    return DailyCrossProducts(legs.route_legs.sum(axis=1), sums, grams, *_support(legs, solution, columns))


def _grams_of_means(means: Floats, route_legs: Floats) -> Floats:
    """Return each day's M'M. Most routes have their usual number of legs, so only the rest need a day's own product."""
    usual = np.median(route_legs, axis=0).round()
    grams = np.tile((means.T * usual) @ means, (len(route_legs), 1, 1))
    for gram, extra_legs in zip(grams, route_legs - usual, strict=True):
        routes = np.flatnonzero(extra_legs)
        unusual = means.take(routes, axis=0)
        gram += (unusual.T * extra_legs[routes]) @ unusual
    return grams


def _support(legs: SparseDesign, solution: Solution, columns: Ints) -> tuple[Mask, Mask]:
    """Return, by day and estimated term, whether the day has the term's level, and whether it has its reference."""
    names = solution.totals.columns
    occurs = np.zeros((len(legs.days), len(names)), bool)
    occurs[:, columns] = np.einsum("dii->di", legs.grams) > 0
    references = np.array([solution.reference.get(factor_of(names[term]), -1) for term in solution.estimated], int)
    is_slope = references < 0
    return occurs[:, solution.estimated], occurs[:, references] | is_slope


def _histogram(residual: Floats) -> pl.DataFrame:
    steps = np.rint(residual / RESIDUAL_STEP).astype(np.int64)
    counts = np.bincount(steps - steps.min())
    used = np.flatnonzero(counts)
    return pl.DataFrame({"step": used + steps.min(), "count": counts[used]})
