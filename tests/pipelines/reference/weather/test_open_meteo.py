import json
from datetime import date

import pytest

from knockon.pipelines.common import KnockonError

PLACES = (
    "location_id,latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "0,41.98,-87.9,NaN,-21600,America/Chicago,CST\n1,39.85,-104.66,1600,-25200,America/Denver,MST\n\n"
)


def test_each_location_has_its_own_offset_and_each_block_its_own_step(read):
    hours = "".join(f"{place},2008-02-06T0{hour}:00,-2,0.7,9999\n" for place in (0, 1) for hour in range(1, 6))
    weather = read(
        f"{PLACES}location_id,time,precipitation (mm)\n0,2008-02-06T01:00,50\n0,2008-02-06T01:15,50\n\n"
        f"location_id,time,temperature_2m (°C),snowfall (cm),visibility (m)\n{hours}\n"
        "location_id,time,weather_code (wmo code)\n0,2008-02-06,95\n1,2008-02-06,3\n"
    )
    assert weather.hours["hour_utc"].dt.hour().to_list() == [7, 8, 9, 10, 11, 6, 7, 8, 9, 10]
    days = weather.days.select("airport", "precipitation_mm", "snowfall_mm", "visibility_km", "thunder")
    assert days.rows() == [("DEN", None, 35, 10, 0), ("ORD", None, 35, 10, 1)]
    assert "15-minute figures are not read" in weather.notes[0]


def test_several_locations_in_json_and_days_in_gmt(read):
    daily = {"time": ["2008-02-06", "2008-02-07"], "rain_sum": [1.0, None], "snowfall_sum": [7.0, None]}
    answer = {"utc_offset_seconds": 0, "daily_units": {"rain_sum": "mm", "snowfall_sum": "cm"}, "daily": daily}
    places = [{"latitude": 41.98, "longitude": -87.9}, {"latitude": 39.85, "longitude": -104.66}]
    weather = read(json.dumps([answer | place for place in places], indent=2))
    assert weather.days.select("airport", "date", "precipitation_mm", "snowfall_mm").rows() == [
        (airport, date(2008, 2, 6), 11, 70) for airport in ("DEN", "ORD")
    ]
    assert "timezone=auto" in weather.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLACES}location_id,time,rain (mm)\n0,2008-02-06T01:00,1\n7,2008-02-06T01:00,1\n", "line 7: location_id"),
        (
            f"{PLACES}location_id,time,rain_gfs_seamless (mm)\n0,2008-02-06T01:00,1\n",
            r"rain_gfs_seamless \(mm\)=precip",
        ),
        (PLACES, "no hourly or daily weather"),
        ('{"error": true, "reason": "Latitude must be in range"}', "error message from Open-Meteo: Latitude must"),
        ('{"latitude": 41.98, "utc_offset_seconds": 0, "hourly": {"time": [1', "broken JSON"),
    ],
)
def test_bad_downloads_are_refused_with_the_cause(read, text, message):
    with pytest.raises(KnockonError, match=message):
        read(text)


@pytest.mark.parametrize(("days", "last_code", "known"), [(16, 61, 16), (29, 61, 0), (29, 95, 29)])
def test_a_month_without_any_thunder_leaves_it_unknown(read, days, last_code, known):
    rows = "".join(f"0,2008-02-{day:02d},1.0,{last_code if day == days else 3}\n" for day in range(1, days + 1))
    weather = read(f"{PLACES}location_id,time,precipitation_sum (mm),weather_code (wmo code)\n{rows}")
    assert weather.days["thunder"].count() == known
    assert ("left unknown" in weather.notes[0]) == (not known)


def test_a_midnight_in_utc_is_its_own_local_day(read):
    text = "airport,date,precipitation_sum\nFRA,2008-02-05 23:00:00+00:00,1\nHNL,2008-02-06 10:00:00+00:00,2\n"
    assert read(text, airports=["FRA", "HNL"]).days["date"].to_list() == [date(2008, 2, 6)] * 2
