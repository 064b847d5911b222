import shutil

import polars as pl
import pytest

import knockon
from support.flights import build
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


def test_the_change_due_to_weather_has_an_interval(weather_lake):
    for subject in ("carriers", "routes"):
        ranking = knockon.top(subject, weather_lake, top=3, fair_weather=True)
        low, share, high = (ranking.rows[f"weather_change_{name}"] for name in ("low", "share", "high"))
        assert ((low < share) & (share < high)).all()
        assert "95% interval" in str(ranking)


def test_an_airport_with_no_station_is_named(small_lake, archive, tmp_path):
    lake = shutil.copytree(small_lake, tmp_path / "lake")
    first = knockon.top("airports", lake).rows["airport"][0]
    pl.read_csv(archive / "side" / "weather.csv").filter(pl.col("airport") != first).write_csv(tmp_path / "weather.csv")
    summary = build(lake, side={"weather": tmp_path / "weather.csv"}, until="weather")["side_tables"]["weather"]
    assert (summary["measures"]["gust_mps"], summary["measures"]["thunder"]) == (summary["covered"], 0)
    ranking = knockon.top("airports", lake, fair_weather=True, top=3)
    assert first not in ranking.rows["airport"]
    assert f"no weather station, or too few readings, for {first}," in str(ranking)
    assert knockon.explain(lake, date="2023-04-03", airport=first).weather.without_station == [first]
