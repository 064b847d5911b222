from datetime import UTC, date, datetime

import polars as pl
import pytest

from knockon.pipelines.features import (
    DAILY_FEATURES,
    HOURLY_FEATURES,
    daily_hazards,
    flight_weather,
    terms_across_network,
)
from knockon.pipelines.reference.weather.measures import DAYS, HOURS, Weather

DAY = date(2008, 2, 6)
WEATHER = Weather(
    pl.DataFrame([{"airport": it, "date": DAY, "gust_mps": mps} for it, mps in [("ORD", 30), ("JFK", 10)]], DAYS),
    pl.DataFrame(
        [
            {"airport": "JFK", "date": DAY, "hour_utc": datetime(2008, 2, 6, hour, tzinfo=UTC), "visibility_km": km}
            for hour, km in [(9, 0), (12, 4), (14, 16)]
        ],
        HOURS,
    ),
)
FLIGHTS = pl.DataFrame(
    {"carrier": ["AA", "AA", "AA", "AA", "UA"], "origin": ["ORD", "ORD", "JFK", "HNL", "HNL"], "dest": "JFK"}
).with_columns(
    flight_date=DAY,
    scheduled_departure_utc=datetime(2008, 2, 6, 12, 30, tzinfo=UTC),
    scheduled_arrival_utc=datetime(2008, 2, 6, 14, 59, tzinfo=UTC),
)


@pytest.mark.parametrize("codes", [pl.String, pl.Categorical])
def test_a_flights_weather_at_its_ends_its_hours_and_across_its_network(codes):
    terms = flight_weather(FLIGHTS.cast({pl.String: codes}), WEATHER)
    assert terms.columns == [*DAILY_FEATURES, *HOURLY_FEATURES]
    assert terms["origin_gust"].to_list() == [2, 2, 0, None, None]
    assert terms["dest_gust"].to_list() == [0] * 5
    assert terms["network_gust"].to_list() == pytest.approx([4 / 3] * 4 + [None])
    assert terms["origin_hour_fog"].to_list() == [None, None, 0.75, None, None]
    assert terms["dest_hour_fog"].to_list() == [0.25] * 5


def test_a_sample_of_flights_takes_the_weather_of_the_whole_network():
    terms = terms_across_network(FLIGHTS[2], daily_hazards(WEATHER), scheduled=FLIGHTS)
    assert terms["network_gust"].to_list() == pytest.approx([4 / 3])


def test_without_weather_every_term_is_unknown():
    assert flight_weather(FLIGHTS, Weather()).null_count().row(0) == (5,) * len(DAILY_FEATURES + HOURLY_FEATURES)
