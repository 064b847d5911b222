import numpy as np
import polars as pl
import pytest
from scipy.special import expit

from knockon.pipelines.models.forecast.shrinkage import fit_shrinkage


def test_airports_shrink_most_and_the_mean_and_the_hours_not_at_all():
    origin, is_evening, own = np.random.default_rng(0).integers(0, 2, (3, 20_000))
    hour = 8 + 10 * is_evening
    flights = pl.DataFrame({"origin_code": origin, "departure_hour": hour, "local_departure": 60 * hour + 30})
    flights = flights.with_columns(carrier_code=0, dest_code=0)
    predictor = origin + is_evening + own - 2.5
    shrunk = fit_shrinkage(flights, predictor, is_binary=True).apply(flights, predictor)
    slopes = np.linalg.lstsq(np.column_stack([origin, own, is_evening, np.ones(hour.size)]), shrunk)[0]
    assert slopes[:3] == pytest.approx([0.7, 0.9, 1.0], abs=0.01)
    assert expit(shrunk).mean() == pytest.approx(expit(predictor).mean(), abs=1e-5)
