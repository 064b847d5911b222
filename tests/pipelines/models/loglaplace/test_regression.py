"""The absorbed, month-by-month regression against statsmodels with a dummy for everything."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from knockon.configs.settings import settings_from
from knockon.pipelines.models.loglaplace.block_time import BlockTimeModel, log_laplace
from knockon.pipelines.models.loglaplace.cross_products import cross_products
from knockon.pipelines.models.loglaplace.design import make_design
from knockon.pipelines.models.loglaplace.fit import model_tables
from knockon.pipelines.models.loglaplace.regression import RESIDUAL_STEP, residuals_of, solve_regression
from knockon.pipelines.models.loglaplace.sparse_design import sparse_design
from support.flights import table

LEVELS = {
    "route": pl.format("{}-{}", "origin", "dest"),
    "carrier": pl.col("airline"),
    "month": pl.col("flight_date").dt.strftime("%m"),
    "weekday": pl.col("flight_date").dt.strftime("%a").str.to_lowercase(),
    "departure_hour": pl.col("departure_hour").cast(pl.String).str.zfill(2),
    "arrival_hour": pl.col("arrival_hour").cast(pl.String).str.zfill(2),
}
SLOPES = {
    "departure_congestion": pl.col("departure_congestion"),
    "arrival_congestion": pl.col("arrival_congestion"),
    "aircraft_age": pl.col("aircraft_age_years").fill_null(0),
    "aircraft_age_known": pl.col("aircraft_age_years").is_not_null(),
    "seats": pl.col("seats").fill_null(0),
    "seats_known": pl.col("seats").is_not_null(),
}


def fit(legs, **regression):
    months = [sparse_design(it) for it in legs.with_columns(month=LEVELS["month"]).partition_by("month")]
    solution = solve_regression([cross_products(it) for it in months])
    settings = settings_from({"regression": regression, "bootstrap": {"replicates": 10, "ensemble_draws": 1}})
    tables = model_tables(solution, [residuals_of(it, solution) for it in months], settings)
    model = BlockTimeModel(tables["block_time_models"]["gamma"].item(), tables["effects"], tables["variance_parts"])
    return SimpleNamespace(model=model, **tables)


def every_column(legs):
    dummies = legs.select(**LEVELS).to_dummies(separator="=")
    return dummies.hstack(legs.select(**SLOPES)).cast(pl.Float64)


@pytest.fixture(scope="module")
def simulated(small_lake):
    return table(small_lake, "legs").sample(6_000, seed=0)


@pytest.fixture(scope="module", params=["simulated", "real"])
def compared(request):
    if request.param == "simulated":
        legs = request.getfixturevalue("simulated")
    else:
        airports = ["ORD", "DEN", "LAX", "SFO", "DFW", "LAS", "JFK"]
        legs = pl.scan_parquet(request.getfixturevalue("real_lake") / "legs" / "*.parquet")
        legs = legs.filter(pl.col("origin").is_in(airports), pl.col("dest").is_in(airports)).collect()
        legs = legs.sample(8_000, seed=0)
    # The months must differ in their routes and levels for the merge to be tested.
    lacking = pl.any_horizontal(LEVELS[it] == LEVELS[it].min() for it in ("route", "carrier"))
    legs = legs.filter(~(lacking & (LEVELS["month"] == "01")))
    ours, columns = fit(legs, min_route_legs=1), every_column(legs)
    design = columns.select("^route=.*$", *ours.coefficients["term"])
    ols = sm.OLS(np.log(legs["intrinsic_block_minutes"].to_numpy()), design.to_numpy()).fit(method="qr")
    expected = dict(zip(design.columns, ols.params, strict=True))
    return SimpleNamespace(legs=legs, ours=ours, ols=ols, expected=expected, columns=columns)


def test_drops_only_redundant_terms(compared):
    assert np.linalg.matrix_rank(compared.columns.to_numpy()) == len(compared.expected)


def test_coefficients_and_route_effects_equal_ols(compared):
    routes = compared.ours.model.effects_of("route")
    found = {f"route={route}": effect for route, effect in routes.items() if route != "*"}
    found |= dict(compared.ours.coefficients["term", "estimate"].rows())
    assert found == pytest.approx(compared.expected, rel=0, abs=1e-8)


def test_gamma_is_the_median_residual(compared):
    summary = compared.ours.block_time_models.row(0, named=True)
    assert summary["gamma"] == pytest.approx(np.median(compared.ols.resid), abs=RESIDUAL_STEP / 2)
    assert summary["residual_sd"] == pytest.approx(compared.ols.resid.std(), abs=1e-5)
    assert summary["r_squared"] == pytest.approx(compared.ols.rsquared, abs=1e-8)


def test_location_is_the_fitted_value_plus_gamma(compared):
    found = log_laplace(make_design(compared.legs), compared.ours.model, 0.45)
    np.testing.assert_allclose(found["location"], compared.ols.fittedvalues + compared.ours.model.gamma, atol=1e-8)
    assert not found["is_level_unseen"].any()


@pytest.mark.parametrize(
    ("factor", "change"),
    [("carrier", {"airline": pl.lit("new")}), ("departure_hour", {"departure_hour": pl.lit(None, pl.Int32)})],
)
def test_an_unseen_level_gets_the_mean_effect(simulated, factor, change):
    model = fit(simulated).model
    seen, unseen = (log_laplace(make_design(it), model, 0.45) for it in (simulated, simulated.with_columns(**change)))
    own = simulated.select(LEVELS[factor].replace_strict(model.effects_of(factor))).to_series()
    np.testing.assert_allclose(unseen["location"], seen["location"] - own + own.mean(), atol=1e-10)
    assert unseen["is_level_unseen"].all()


def test_a_thin_route_is_forecast_from_its_schedule(simulated):
    legs = simulated.with_columns(route=LEVELS["route"]).with_columns(count=pl.len().over("route"))
    least = int(legs["count"].median())
    full, thin = (fit(legs, min_route_legs=it).model for it in (1, least))
    found, own = log_laplace(make_design(legs), thin, 0.45), log_laplace(make_design(legs), full, 0.45)["location"]
    offset = legs["route"].replace_strict(full.effects_of("route")) - legs["scheduled_block_minutes"].log()
    is_thin = legs["count"] < least
    assert is_thin.any()
    assert (found["is_route_thin"] == is_thin).all()
    np.testing.assert_allclose(found["location"], np.where(is_thin, own - offset + offset.mean(), own), atol=1e-10)


def test_an_age_unknown_only_at_scoring_counts_as_the_mean(simulated):
    legs = simulated.drop_nulls("aircraft_age_years")
    model = fit(legs).model
    unknown, mean = (
        log_laplace(make_design(legs.with_columns(aircraft_age_years=pl.lit(age, pl.Float64))), model, 0.45)["location"]
        for age in (None, legs["aircraft_age_years"].mean())
    )
    assert model.effects_of("slope")["aircraft_age"] != 0
    np.testing.assert_allclose(unknown, mean, atol=1e-10)


def test_the_scale_is_capped_and_flagged(simulated):
    model = fit(simulated).model
    free = log_laplace(make_design(simulated), model, 0.45)["scale"]
    cap = free.median()
    capped = log_laplace(make_design(simulated), model, cap)
    assert capped["is_scale_capped"].any()
    assert (capped["is_scale_capped"] == (free > cap)).all()
    assert (capped["scale"] == free.clip(upper_bound=cap)).all()


def test_a_term_that_rests_on_one_day_has_no_interval(simulated):
    found = fit(simulated.filter(pl.col("flight_date") <= date(2023, 1, 7))).coefficients
    weekdays = found.filter(pl.col("term").str.starts_with("weekday")).fill_nan(None)
    assert weekdays["estimate"].count() == 6
    assert weekdays["std_error"].count() == weekdays["p_value"].count() == 0
    assert weekdays["ensemble_significant_share"].sum() == 0
    assert found.filter(term="departure_congestion")["std_error"].item() > 0
