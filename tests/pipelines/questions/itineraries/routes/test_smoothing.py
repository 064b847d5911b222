from datetime import date

import numpy as np
import polars as pl
import pytest

from knockon.pipelines.questions.itineraries.routes import smoothing


def late_flights(carrier, year, seed, scale):
    rng = np.random.default_rng(seed)
    causes = (rng.exponential(scale, (5, 6000)) * (rng.random((5, 6000)) < 0.1)).round()
    causes[3] = 0
    columns = dict(zip(smoothing.CAUSES, causes, strict=True))
    days = pl.Series([date(year, 1, 1 + it % 30) for it in range(6000)])
    delay = causes.sum(axis=0) + rng.integers(0, 15, 6000)
    return pl.DataFrame({"carrier": carrier, "flight_date": days, "delay": delay, **columns})


def test_the_ensemble_regression_agrees_with_statsmodels(monkeypatch):
    from statsmodels.regression.linear_model import OLS

    flights = late_flights("AA", 2008, 0, 40)
    parts = flights.select(smoothing.CAUSES).to_numpy().T
    level, day = np.digitize(flights["delay"], [15, 30, 60, 120]) * 1.0, np.arange(6000) % 30
    parts = np.vstack([parts, np.random.default_rng(3).random(6000)])  # unrelated to the level
    fit = OLS(level, np.column_stack([np.ones(6000), *parts[[0, 1, 2, 4, 5]]])).fit("pinv", "cluster", {"groups": day})
    expected = np.insert(np.where(fit.pvalues < 0.05, fit.params, 0)[1:], 3, 0)
    assert np.count_nonzero(expected) == 4
    assert smoothing.coefficients(parts, level, day, np.random.default_rng(0)) == pytest.approx(expected, rel=0.02)
    monkeypatch.setattr(smoothing, "FRACTION", 1.0)
    assert smoothing.coefficients(parts, level, day, np.random.default_rng(0)) == pytest.approx(expected, rel=1e-8)


def test_each_carrier_and_year_has_its_own_smoother():
    first = late_flights("AA", 2008, 0, 40)
    others = [late_flights("AA", 2009, 1, 200), late_flights("UA", 2008, 2, 9), late_flights("DL", 2008, 3, 40).head(1)]
    alone, _ = smoothing.ensemble_delays(first, np.random.default_rng(0))
    together, unfitted = smoothing.ensemble_delays(pl.concat([first, *others]), np.random.default_rng(0))
    assert together[:6000] == pytest.approx(alone)
    assert (unfitted, together[-1]) == (["DL 2008"], others[-1]["delay"][0])
    assert alone.mean() == pytest.approx(first["delay"].mean(), rel=1e-3)
    assert alone.std() < first["delay"].std()
    assert np.corrcoef(alone, first["delay"])[0, 1] > 0.9
