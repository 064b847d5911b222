from datetime import date

import pytest

from knockon.pipelines.common import KnockonError
from knockon.pipelines.reference.weather import read_weather


def test_a_farther_station_only_fills_the_nearer_ones_gaps(read):
    header = "STATION,LATITUDE,LONGITUDE,DATE,PRCP,SNOW\n"
    days = read(f"{header}NEAR,41.98,-87.9,2008-02-06,10,\n", f"{header}FAR,42.1,-87.9,2008-02-06,90,70\n").days
    assert days.select("airport", "precipitation_mm", "snowfall_mm").rows() == [("ORD", 1, 70)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dish,minutes\nsoup,20\n", "LAX-0.csv holds no weather"),
        ("airport,date,snow\nORD,2008-02-06,3\n", "unit of its snowfall column. Name it snowfall_mm or"),
        ("airport,snow_mm\nORD,3\n", "lacks the column date"),
        ("airport,date,snow_mm\nORD,soon,3\n", "line 2: date is 'soon'"),
        ("airport,time,snow_mm\nORD,9999-12-31 23:00,3\n", "line 2: the year is not between"),
        ("airport,time,snow_mm\nORD,2008-02-06T10:00+٣٣,3\n", "line 2: time has digits other than"),
        ("airport,date,snow_mm\n,2008-02-06,3\n", "line 2: station is blank"),
        ("airport,date,hour,snow_mm\nORD,2008-02-06,25,3\n", "line 2: hour is 25"),
        ("airport,date,thunder\nORD,2008-02-06,40\n", "thunder must be yes, no"),
        ("airport,date,snow_mm\nNowhere,2008-02-06,3\n", "no airport is known for the station NOWHERE"),
        ("airport,date,snow_mm\n", "has no weather readings"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, text, message):
    with pytest.raises(KnockonError, match=message):
        read(text)


# For each example, a day, and what is right for it.
FIELD = {
    "snow-is-depth.csv": ("ATL", 16, {"snow_depth_mm": 100, "snowfall_mm": None, "gust_mps": 15.39}),
    "lcd.csv": ("ATL", 4, {"precipitation_mm": 5.08, "thunder": 1}),
    "open-meteo.csv": ("ATL", 3, {"temperature_max_c": 4.5, "gust_mps": 10}),
    "presentwx.csv": ("ATL", 4, {"thunder": 1}),
    "daily-thunder.csv": ("ORD", 7, {"thunder": 1, "visibility_km": 0.4}),
    "by-station": ("ORD", 7, {"precipitation_mm": 18.5, "temperature_max_c": 18.3}),
    "snow-in-inches.csv": ("ORD", 1, {"snowfall_mm": 134.62}),
}


def test_the_files_that_people_hold_give_their_right_results(real_data):
    folder = real_data / "field" / "weather"
    assert {path.name for path in folder.iterdir()} == {*FIELD, "gsod.csv", "ghcnh-flags.psv", "flights.csv"}
    for name, (airport, day, right) in FIELD.items():
        days = read_weather(folder / name, ["ATL", "ORD"]).days.filter(airport=airport, date=date(2008, 1, day))
        assert days.select(list(right)).to_dicts() == [right], name
    assert read_weather(folder / "by-station", ["ORD"]).days["temperature_max_c"].max() == 18.3
    hours = read_weather(folder / "ghcnh-flags.psv", ["ORD"]).hours
    assert hours.select("temperature_c", "wind_mps", "snowfall_mm").max().row(0) == (-2, 4.1, 0)
    with pytest.raises(KnockonError, match=r"GSOD\), which NOAA retired"):
        read_weather(folder / "gsod.csv", ["ATL"])
