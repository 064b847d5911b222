"""Resampling from per-day cross-products, against refits on the rows of simulated days."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import signal

from knockon.pipelines.common import day_weights
from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.cross_products import cross_products
from knockon.pipelines.models.loglaplace.design import make_design
from knockon.pipelines.models.loglaplace.regression import residuals_of, solve_regression
from knockon.pipelines.models.loglaplace.sparse_design import sparse_design
from support.flights import table


@pytest.fixture(scope="module")
def sample(small_lake):
    # Coarse hours keep the refits quick, and put every level in every draw.
    legs = table(small_lake, "legs").sample(6_000, seed=0).with_columns(pl.col("^.*_hour$") // 12, seats=None)
    legs = legs.drop_nulls("aircraft_age_years")
    design, response, packed = (
        make_design(legs),
        np.log(legs["intrinsic_block_minutes"].to_numpy()),
        sparse_design(legs),
    )
    solution = solve_regression([cross_products(packed)])
    columns = dict(design.slopes)
    for factor, coded in design.factors.items():
        columns |= {f"{factor}={label}": coded.codes == code for code, label in enumerate(coded.labels)}
    x = np.column_stack([columns[solution.totals.columns[it]] for it in solution.estimated]).astype(float)
    return SimpleNamespace(
        x=x,
        y=response,
        routes=np.eye(len(design.route.labels))[design.route.codes],
        day=np.unique(design.day, return_inverse=True)[1],
        days=residuals_of(packed, solution).days,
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
    for weights in day_weights(count, 100, np.random.default_rng(1)):
        times = np.rint(weights / weights[weights > 0].min()).astype(int)
        rows = np.repeat(np.arange(len(sample.y)), times[sample.day])
        routes = sample.routes[rows]
        refits.append(np.linalg.lstsq(within(sample.x[rows], routes), within(sample.y[rows], routes))[0])
    # A draw that lacks a month says nothing of that month's term.
    assert np.isnan(ours).mean() < 0.05
    spread = np.nanstd(np.where(np.isnan(ours), np.nan, refits), axis=0)
    np.testing.assert_allclose(np.nanstd(ours, axis=0), spread, rtol=0.05)
    assert (np.nanstd(ours - refits, axis=0) < 0.25 * spread).all()


def lasting_weather(random, days, persistence):
    """A daily shock of variance 1 whose correlation from one day to the next is `persistence`."""
    return signal.lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], random.normal(size=days + 50))[50:]


def single_days(days, replicates, random):
    return random.multinomial(days, np.full(days, 1 / days), replicates).astype(float)


@pytest.mark.parametrize(("days", "persistence"), [(30, 0), (30, 0.4), (91, 0), (91, 0.4), (365, 0.4)])
def test_intervals_of_a_mean_cover_the_truth_when_weather_lasts(days, persistence):
    """With `-s`, prints the coverage table of docs/methods/method.md."""
    random = np.random.default_rng(0)
    weather = np.array([lasting_weather(random, days, persistence) for _ in range(2_000)]).T
    covered = {}
    for scheme in (single_days, day_weights):
        low, high = np.quantile(scheme(days, 400, random) @ weather, [0.025, 0.975], axis=0)
        covered[scheme] = ((low < 0) & (high > 0)).mean()
    print(f"{days} days, persistence {persistence}: {covered[single_days]:.3f} against {covered[day_weights]:.3f}")
    assert 0.9 < covered[day_weights] < 0.97
    assert persistence == 0 or covered[single_days] < 0.83


def test_intervals_of_a_coefficient_cover_the_truth_when_weather_lasts():
    """The regressor drifts from day to day too, as congestion does. Its true coefficient is 0."""
    random, covered = np.random.default_rng(0), []
    for _ in range(400):
        z = np.column_stack([lasting_weather(random, 91, 0.8), lasting_weather(random, 91, 0.4)])
        everywhere = np.ones((91, 1), bool)
        days = least_squares.DailyCrossProducts(np.ones(91), z, z[:, :, None] * z[:, None, :], everywhere, everywhere)
        error = least_squares.bootstrap(days, 200, random).std(ddof=1)
        covered.append(abs(np.polyfit(*z.T, 1)[0]) < 1.987 * error)
    print(f"a coefficient: {np.mean(covered):.3f}")
    assert 0.92 < np.mean(covered) < 0.98


@pytest.mark.parametrize("days", [1, 2, 3, 7, 31, 800])
def test_every_day_weighs_one_on_average(days):
    weights = day_weights(days, 3_000, np.random.default_rng(0))
    np.testing.assert_allclose(weights.sum(axis=1), days)
    np.testing.assert_allclose(weights.mean(axis=0), 1, atol=0.1)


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
