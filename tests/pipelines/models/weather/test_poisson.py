"""The Poisson fit with absorbed groups, against statsmodels with a dummy for each."""

import numpy as np
import pytest
import statsmodels.api as sm

from knockon.pipelines.models.weather.poisson import Counts, fit_poisson


@pytest.fixture(scope="module")
def simulated():
    random = np.random.default_rng(0)
    groups, days = np.tile(np.arange(5), 60), np.arange(60).repeat(5)
    design, flights = random.exponential(0.5, (300, 2)), random.integers(5, 50, 300).astype(float)
    counts = random.poisson(flights * np.exp(design @ [0.8, 0.1] + groups / 5 + random.normal(0, 0.3, 60)[days]))
    return design, Counts(counts.astype(float), flights, groups, days)


def test_the_slopes_and_their_errors_are_those_of_statsmodels(simulated):
    design, rows = simulated
    fit = fit_poisson(design, rows, np.zeros(2))
    with_dummies = np.hstack([design, np.eye(5)[rows.groups]])
    peer = sm.GLM(rows.counts, with_dummies, sm.families.Poisson(), exposure=rows.exposure).fit(
        cov_type="cluster", cov_kwds={"groups": rows.days, "use_correction": False}
    )
    assert fit.slopes == pytest.approx(peer.params[:2], abs=1e-5)
    assert fit.standard_errors() == pytest.approx(peer.bse[:2], rel=1e-4)


def test_dropping_a_weak_term_is_nearly_a_refit(simulated):
    design, rows = simulated
    refit = fit_poisson(design[:, :1], rows, np.zeros(1))
    assert fit_poisson(design, rows, np.zeros(2)).without(1).slopes == pytest.approx(refit.slopes, abs=1e-3)
