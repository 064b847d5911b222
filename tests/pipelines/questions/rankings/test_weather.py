import pytest

import knockon
from support.queries import database, one


def test_weather_is_taken_out_of_every_ranking_alike(weather_lake, small_lake):
    lake = database(weather_lake)
    (expected,) = one(
        lake, "select sum(weather_caused_minutes_sum) from daily_weather_split where month(flight_date) = 4"
    )
    for subject in ("airports", "carriers", "routes"):
        rows = knockon.top(subject, weather_lake, top=9999, fair_weather=True).rows
        assert rows["weather_caused_minutes"].sum() == pytest.approx(expected, rel=0.005)
        assert rows["adjusted_caused_minutes"].drop_nulls().is_sorted(descending=True)
    march, april = (
        knockon.top("carriers", weather_lake, months=month).rows.sort("carrier") for month in ("2023-03", "2023-04")
    )
    moved = (april["weather_caused_minutes"] - march["weather_caused_minutes"]) / march["caused_minutes"]
    assert april["weather_change_share"].to_list() == pytest.approx(moved.to_list())
    assert "explains the past" in str(knockon.top("flights", weather_lake, fair_weather=True))
    with pytest.raises(knockon.KnockonError, match="no weather"):
        knockon.top("airports", small_lake, fair_weather=True)
