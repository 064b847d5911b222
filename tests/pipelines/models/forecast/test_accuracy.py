"""The forecast of real flights, against what happened."""

from dataclasses import replace

import numpy as np
import pytest

from knockon.pipelines.common import floats, parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.models.forecast import (
    PreparedTimetable,
    read_flown,
    training_window_before,
    with_minutes,
    with_outcomes,
)
from knockon.pipelines.reference.weather import Weather, stored_weather, weather_inputs
from knockon.pipelines.schedules import SCHEDULED, directory_of
from support.flights import build


class Month:
    def __init__(self, lake, month):
        self.view, days = open_view(lake), parse_period(month)
        self.model = training_window_before(self.view, days.first).forecaster()
        self.flights = read_flown(self.view.lake, days)
        outcomes = with_outcomes(with_minutes(self.flights), self.view.settings)[0]
        self.on_time = 1 - floats(outcomes["outcome_late"], 1)

    def forecast(self, weather=None, model=None):
        timetable, directory = self.flights.select(SCHEDULED), directory_of(self.view)
        prepared = PreparedTimetable(timetable, model or self.model, directory, self.view.settings)
        return prepared.forecast(weather)

    def brier(self, weather=None):
        return np.mean((floats(self.forecast(weather)["on_time_probability"]) - self.on_time) ** 2)


@pytest.fixture(scope="module")
def aircraft(real_data, tmp_path_factory):
    lake = tmp_path_factory.mktemp("aircraft") / "lake"
    build(lake, real_data / "aircraft-2000-2004" / "2003.csv.bz2", until="ingest")
    return Month(lake, "2003-07")


@pytest.fixture(scope="module")
def new_york(real_data, tmp_path_factory):
    lake, source = tmp_path_factory.mktemp("new-york") / "lake", real_data / "nyc-2013"
    build(lake, source / "flights.csv.zip", side={"weather": source / "weather.csv"}, until="ingest")
    return Month(lake, "2013-04")


def test_it_beats_even_the_months_own_mean(aircraft, new_york):
    assert aircraft.brier() < aircraft.on_time.var() - 0.002
    assert new_york.brier() < new_york.on_time.var() - 0.002


def test_differences_between_carriers_are_shrunk(aircraft):
    unshrunk = replace(aircraft.model, without_weather=replace(aircraft.model.without_weather, shrinkage={}))
    spreads = []
    for model in (aircraft.model, unshrunk):
        by_carrier = aircraft.forecast(model=model).select("carrier", "otpf_dot").group_by("carrier").mean()
        spreads.append(by_carrier["otpf_dot"].std())
    assert 0.6 < spreads[0] / spreads[1] < 0.85


def test_daily_weather_helps_and_hourly_weather_helps_more(new_york):
    view = new_york.view
    weather = stored_weather(view.lake, list(weather_inputs(view, ["2013-03", "2013-04"])))
    usual, daily, hourly = (new_york.brier(it) for it in (None, Weather(weather.days), weather))
    assert daily < usual - 0.003
    assert hourly < daily - 0.0005
