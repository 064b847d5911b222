from datetime import UTC, date, datetime

import polars as pl
import pytest

from knockon.pipelines.reference.weather.features import flight_weather


def test_a_flights_weather_at_its_ends_its_hours_and_across_its_network(read):
    weather = read(
        "airport,date,gust_mps\nORD,2008-02-06,30\nJFK,2008-02-06,10\n",
        "airport,time_utc,visibility_km\nJFK,2008-02-06 09:00,0\nJFK,2008-02-06 12:00,4\nJFK,2008-02-06 14:00,16\n",
    )
    flights = pl.DataFrame(
        {"carrier": ["AA", "AA", "AA", "AA", "UA"], "origin": ["ORD", "ORD", "JFK", "HNL", "HNL"], "dest": "JFK"}
    ).with_columns(
        flight_date=date(2008, 2, 6),
        scheduled_departure_utc=datetime(2008, 2, 6, 12, 30, tzinfo=UTC),
        scheduled_arrival_utc=datetime(2008, 2, 6, 14, 59, tzinfo=UTC),
    )
    features = flight_weather(flights, weather)
    assert features["origin_gust"].to_list() == [2, 2, 0, None, None]
    assert features["network_gust"].to_list() == pytest.approx([4 / 3] * 4 + [None])
    assert features["origin_hour_fog"].to_list() == [None, None, 0.75, None, None]
    assert features["dest_hour_fog"].to_list() == [0.25] * 5
