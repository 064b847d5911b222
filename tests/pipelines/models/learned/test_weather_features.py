from datetime import date

import numpy as np
import polars as pl
import pytest

import knockon
from knockon.pipelines.features import HAZARDS, flight_weather
from knockon.pipelines.lake import open_view
from knockon.pipelines.models.learned.weather_features import with_weather
from knockon.pipelines.reference.weather import lake_weather
from support.flights import table, write_csv
from support.shuttles import shuttles


def test_each_leg_is_given_its_own_flights_weather(tmp_path):
    rng, hours = np.random.default_rng(0), pl.datetime_range(date(2021, 1, 30), date(2021, 2, 3), "1h", eager=True)
    # No station serves STL.
    reports = pl.concat(
        pl.select(
            station=pl.lit(station),
            valid=hours.dt.strftime("%Y-%m-%d %H:51"),
            tmpf=rng.integers(10, 60, len(hours)),
            sknt=rng.integers(0, 30, len(hours)),
            p01i=rng.exponential(0.03, len(hours)).round(2),
        )
        for station in ("ORD", "DFW", "MSP")
    )
    reports.write_csv(tmp_path / "reports.csv")
    source = write_csv(tmp_path / "rows.csv", shuttles(date(2021, 1, 31), 2, 0))
    knockon.ingest(source, lake=tmp_path / "lake", weather=tmp_path / "reports.csv")
    view, flights = (
        open_view(tmp_path / "lake"),
        table(tmp_path / "lake", "flights").sample(fraction=1, shuffle=True, seed=0),
    )
    wanted = flight_weather(flights, lake_weather(view, ["2021-01", "2021-02"])).select(
        _origin_rain="origin_rain",
        _dest_wind=pl.sum_horizontal("dest_wind", "dest_gust"),
        _network_weather=pl.sum_horizontal("^network_.*$"),
        _dest_hour_weather=pl.sum_horizontal(f"dest_hour_{name}" for name in HAZARDS if name != "cold"),
    )
    # A sample's network weather is still that of all the flights.
    found = with_weather(flights.head(50), view)
    for column in wanted.head(50).fill_null(0):
        assert column.n_unique() > 1
        assert found[column.name].to_list() == pytest.approx(column.to_list(), abs=1e-5)
