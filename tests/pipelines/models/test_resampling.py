"""Resampling from per-day cross-products, against refits on the rows of simulated days."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.fit import training_design
from knockon.pipelines.models.loglaplace.moments import moments_of
from knockon.pipelines.models.loglaplace.regression import residuals_of, solve_moments
from support.flights import table


@pytest.fixture(scope="module")
def sample(small_lake):
    # Coarse hours keep the refits quick, and put every level in every draw.
    legs = table(small_lake, "legs").sample(6_000, seed=0).with_columns(pl.col("^.*_hour$") // 12, seats=None)
    legs = legs.drop_nulls("aircraft_age_years")
    design, response = training_design(legs)
    solution = solve_moments([moments_of(design, response)])
    columns = dict(design.slopes)
    for factor, coded in design.factors.items():
        columns |= {f"{factor}={label}": coded.codes == code for code, label in enumerate(coded.labels)}
    x = np.column_stack([columns[solution.moments.columns[it]] for it in solution.estimated]).astype(float)
    return SimpleNamespace(
        x=x,
        y=response,
        routes=np.eye(len(design.route.labels))[design.route.codes],
        day=np.unique(design.day, return_inverse=True)[1],
        days=residuals_of(design, response, solution).days,
    )


def within(values, routes):
    """About the means of the routes that occur."""
    return values - routes @ ((routes.T @ values).T / np.maximum(routes.sum(axis=0), 1)).T


def clustered(y, x, day):
    return sm.OLS(y, x).fit(cov_type="cluster", cov_kwds={"groups": day}, use_t=True)


def test_replicates_follow_a_full_refit_on_the_same_days(sample):
    count = len(sample.days.rows)
    ours = least_squares.bootstrap(sample.days, 100, np.random.default_rng(1))
    refits = []
    for times in np.random.default_rng(1).multinomial(count, np.full(count, 1 / count), 100):
        rows = np.repeat(np.arange(len(sample.y)), times[sample.day])
        routes = sample.routes[rows]
        refits.append(np.linalg.lstsq(within(sample.x[rows], routes), within(sample.y[rows], routes))[0])
    spread = np.std(refits, axis=0)
    np.testing.assert_allclose(ours.std(axis=0), spread, rtol=0.05)
    assert ((ours - refits).std(axis=0) < 0.25 * spread).all()


def test_spread_agrees_with_day_clustered_errors(sample):
    ours = least_squares.bootstrap(sample.days, 4_000, np.random.default_rng(2))
    expected = clustered(sample.y, np.hstack([sample.x, sample.routes]), sample.day).bse[: sample.x.shape[1]]
    np.testing.assert_allclose(np.nanstd(ours, axis=0), expected, rtol=0.1)


def test_ensemble_draws_equal_statsmodels_on_the_same_days(sample):
    count = len(sample.days.rows)
    ours = least_squares.ensemble(sample.days, 30, 0.7, 0.05, np.random.default_rng(3))
    chosen = np.random.default_rng(3).random((30, count)).argsort(axis=1) < round(0.7 * count)
    x, y = sm.add_constant(within(sample.x, sample.routes)), within(sample.y, sample.routes)
    fits = [clustered(y[rows], x[rows], sample.day[rows]) for rows in chosen[:, sample.day]]
    np.testing.assert_allclose(ours.estimates, [it.params[1:] for it in fits], rtol=0, atol=1e-8)
    p_values = np.array([it.pvalues[1:] for it in fits])
    # statsmodels also scales its errors by (n - 1) / (n - k), which can tip a test on the very edge.
    is_clear = np.abs(p_values - 0.05) > 0.001
    assert 0.1 < ours.is_significant.mean() < 0.9
    np.testing.assert_array_equal(ours.is_significant[is_clear], p_values[is_clear] < 0.05)
