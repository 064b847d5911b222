import numpy as np
import polars as pl
import pytest

from knockon.pipelines.models.forecast.history_features import history_terms, is_route_new, sum_histories


def test_a_history_is_the_shrunk_excess_over_its_days_in_the_folds_that_count():
    # On each of 100 days, the flight from airport 0 is late and that from airport 1 is not.
    origin, day = np.arange(200) % 2, np.arange(200) // 2
    outcomes = {f"outcome_{name}": 0.0 for name in ("cancelled", "own_late", "own_departure", "en_route", "caused")}
    flights = pl.DataFrame({"flight_date": day, "origin_code": origin, "outcome_late": 1 - origin}).with_columns(
        carrier_code=0, dest_code=2, number=1, block=100, local_departure=540, local_arrival=640, **outcomes
    )
    whole, half = sum_histories(flights, day // 50, np.array([[1.0, 1.0], [0.0, 1.0]]))
    ahead = flights.head(3).with_columns(origin_code=pl.Series([0, 1, 9]), block=110)
    terms = history_terms(ahead, whole)
    assert terms["origin_late"] == pytest.approx([50 / 300, -50 / 300, 0])
    assert history_terms(ahead, half)["origin_late"] == pytest.approx([25 / 250, -25 / 250, 0])
    assert terms["route_padding"] == pytest.approx([1000 / 102, 1000 / 102, 0])
    assert is_route_new(ahead, whole).tolist() == [False, False, True]
    # Halfway to the next step of the clock, half of the flights count.
    later = history_terms(ahead.with_columns(local_departure=585), whole)
    assert later["route_hour_late"][0] == pytest.approx(25 / 75)
