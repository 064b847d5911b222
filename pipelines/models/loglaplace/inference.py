"""Intervals, tests and residual diagnostics of the block-time regression."""

import warnings

import numpy as np
import polars as pl

from knockon.configs.settings import Bootstrap
from knockon.kernels.arrays import Floats
from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.cross_products import factor_of
from knockon.pipelines.models.loglaplace.least_squares import DailyCrossProducts
from knockon.pipelines.models.loglaplace.regression import RESIDUAL_STEP, Solution


def coefficient_tables(solution: Solution, days: DailyCrossProducts, rules: Bootstrap) -> dict[str, pl.DataFrame]:
    """Return `coefficients`, with t-tests and intervals from the bootstrap's errors, and `coefficient_draws`."""
    from statsmodels.stats.contrast import ContrastResults

    columns = solution.totals.columns
    terms = pl.Series("term", [columns[index] for index in solution.estimated], pl.String)
    references = {factor: columns[index].partition("=")[2] for factor, index in solution.reference.items()}
    for_bootstrap, for_ensemble = np.random.default_rng(rules.seed).spawn(2)
    replicates = least_squares.bootstrap(days, rules.replicates, for_bootstrap)
    level = 1 - rules.confidence
    drawn = least_squares.ensemble(days, rules.ensemble_draws, rules.ensemble_fraction, level, for_ensemble)
    estimate = solution.beta[solution.estimated]
    # One day has no spread, and a term may be missing from every draw. Both give NaN, which is published as null.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        has_spread = least_squares.days_to_compare(days, np.ones(len(days.rows))) > 1
        error = np.where(has_spread, np.nanstd(replicates, axis=0, ddof=1), np.nan)
        test = ContrastResults(effect=estimate, sd=error, t=estimate / error, df_denom=len(days.rows) - 1)
        interval = np.reshape(test.conf_int(level), (len(terms), 2))
        coefficients = {
            "term": terms,
            "reference_level": pl.Series([references.get(factor_of(term)) for term in terms], dtype=pl.String),
            "estimate": estimate,
            "std_error": error,
            "ci_low": interval[:, 0],
            "ci_high": interval[:, 1],
            "p_value": np.atleast_1d(test.pvalue),
            "ensemble_estimate": np.nanmean(drawn.estimates, axis=0),
            "ensemble_significant_share": drawn.is_significant.mean(axis=0),
        }
    draws = [
        _draws("bootstrap", terms, replicates).with_columns(is_significant=pl.lit(None, pl.Boolean)),
        _draws("ensemble", terms, drawn.estimates).with_columns(is_significant=drawn.is_significant.ravel()),
    ]
    return {"coefficients": pl.DataFrame(coefficients), "coefficient_draws": pl.concat(draws)}


def residual_summary(histogram: pl.DataFrame) -> dict[str, float]:
    """Return the residuals' median γ, standard deviation, skewness and excess kurtosis, from their histogram."""
    from statsmodels.stats.moment_helpers import mc2mvsk
    from statsmodels.stats.weightstats import DescrStatsW

    merged = histogram.group_by("step").sum().sort("step")
    residuals = DescrStatsW(merged["step"].to_numpy() * RESIDUAL_STEP, merged["count"].to_numpy().astype(float))
    central = [np.average(residuals.demeaned**power, weights=residuals.weights) for power in (2, 3, 4)]
    with np.errstate(all="ignore"):
        _, variance, skewness, kurtosis = mc2mvsk([residuals.mean, *central])
    return {
        "gamma": float(residuals.quantile(0.5, return_pandas=False)[0]),
        "residual_sd": float(np.sqrt(variance)),
        "residual_skewness": float(skewness),
        "residual_kurtosis": float(kurtosis),
    }


def _draws(method: str, terms: pl.Series, estimates: Floats) -> pl.DataFrame:
    draw, term = np.indices(estimates.shape).reshape(2, -1)
    frame = pl.DataFrame({"draw": draw + 1, "term": terms.gather(term), "estimate": estimates.ravel()})
    return frame.with_columns(method=pl.lit(method))
