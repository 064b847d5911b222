import numpy as np
import pytest

from knockon.pipelines.models.forecast.weather_effects import AirportDays, fit_slopes, held_out_effects


def test_each_airports_slopes_are_recovered_and_no_fold_sees_its_own_days():
    random, days = np.random.default_rng(0), np.arange(400)
    anomalies, slopes = random.normal(size=(400, 5, 2)), random.normal(0, 0.1, (5, 3, 2))
    shares = 0.2 + np.einsum("dat,ast->das", anomalies, slopes) + random.normal(0, 0.02, (400, 5, 3))
    shares[7, 0, :2] = np.nan
    flights, folds = np.full((400, 5), 300.0), np.split(days, 2)
    assert fit_slopes(anomalies, AirportDays(flights, shares), days >= 0) == pytest.approx(slopes, abs=0.01)
    changed = np.where(days[:, None, None] < 200, -shares, shares)
    before, after = (held_out_effects(anomalies, AirportDays(flights, it), days, folds) for it in (shares, changed))
    assert after[:200] == pytest.approx(before[:200])
    assert after[200:] == pytest.approx(-before[200:])
