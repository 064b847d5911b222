from datetime import UTC, date, datetime

import polars as pl
import pytest

from knockon.pipelines.models.weather import exposures
from knockon.pipelines.reference.weather.measures import DAYS, HOURS, Weather

DAY, NOON = date(2008, 2, 6), datetime(2008, 2, 6, 12, tzinfo=UTC)


def test_a_cell_takes_the_mean_over_its_flights_whose_weather_is_known():
    # Gusts of 30, 20 and 10 m/s are hazards of 2, 1 and 0. Honolulu has no station.
    days = [{"airport": code, "date": DAY, "gust_mps": mps} for code, mps in [("ORD", 30), ("JFK", 20), ("DEN", 10)]]
    hours = [{"airport": "JFK", "date": DAY, "hour_utc": NOON, "visibility_km": 2}]
    routes = [("ORD", "JFK"), ("ORD", "JFK"), ("ORD", "DEN"), ("ORD", "HNL"), ("JFK", "ORD"), ("HNL", "ORD")]
    flights = pl.DataFrame(routes, ["origin", "dest"], orient="row").with_columns(
        flight_date=DAY, carrier=pl.lit("AA"), scheduled_departure_utc=NOON, scheduled_arrival_utc=NOON
    )
    cells = exposures(flights, Weather(pl.DataFrame(days, DAYS), pl.DataFrame(hours, HOURS)))
    expected = {
        "has_weather": [False, True, True],
        "has_hours": [False, True, False],
        "origin_gust": [0, 1, 2],
        "origin_severe_gust": [0, 0.7, 1.7],
        "busy_origin_gust": [0, 1 / 600, 2 * 4 / 600],
        "dest_gust": [2, 2, 2 / 3],
        "network_gust": [9 / 5] * 3,
        "dest_hour_fog": [0, 0, 0.75],
    }
    assert cells["airport"].to_list() == ["HNL", "JFK", "ORD"]
    for name, values in expected.items():
        assert cells[name].to_list() == pytest.approx(values), name
