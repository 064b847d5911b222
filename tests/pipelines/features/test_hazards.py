from datetime import UTC, date, datetime

import polars as pl
import pytest

from knockon.pipelines.features import HAZARDS, daily_hazards, hourly_hazards
from knockon.pipelines.reference.weather.measures import DAYS, HOURS, Weather

FAIR = {
    **{"precipitation_mm": 0, "temperature_min_c": 10, "temperature_max_c": 20, "wind_mps": 2, "gust_mps": 5},
    **{"visibility_km": 16, "ceiling_m": 3000, "thunder": 0},
}


def hazards_of(**readings):
    days = pl.DataFrame([{"airport": "ORD", "date": date(2008, 2, 6), **readings}], schema=DAYS)
    return daily_hazards(Weather(days)).select(HAZARDS).row(0, named=True)


def test_fair_weather_is_no_hazard_and_unmeasured_weather_is_unknown():
    assert hazards_of(**FAIR) == dict.fromkeys(HAZARDS, 0)
    assert hazards_of() == dict.fromkeys(HAZARDS)


@pytest.mark.parametrize(
    ("hazard", "readings"),
    [
        ("rain", {"precipitation_mm": 20}),
        ("warm_rain", {"precipitation_mm": 20, "temperature_max_c": 25}),
        ("snow", {"snowfall_mm": 100}),
        ("snow", {"precipitation_mm": 10, "temperature_min_c": -9, "temperature_max_c": -2}),
        ("cold", {"temperature_min_c": -15}),
        ("wind", {"wind_mps": 10}),
        ("gust", {"gust_mps": 20}),
        ("fog", {"visibility_km": 0}),
        ("low_cloud", {"ceiling_m": 0}),
    ],
)
def test_bad_weather_is_about_one(hazard, readings):
    assert hazards_of(**FAIR | readings)[hazard] == pytest.approx(1, abs=0.02)


def test_an_hour_recalls_only_the_last_hours_of_its_own_airport():
    readings = [("JFK", 9, 1), ("JFK", 12, 0), ("JFK", 13, 0), ("LGA", 13, 1)]
    hours = [
        {"airport": airport, "hour_utc": datetime(2008, 2, 6, hour, tzinfo=UTC), "thunder": thunder}
        for airport, hour, thunder in readings
    ]
    assert hourly_hazards(Weather(hours=pl.DataFrame(hours, schema=HOURS)))["thunder"].to_list() == [1, 0.5, 0, 1]
