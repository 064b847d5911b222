from datetime import date

import polars as pl
import pytest

from knockon.pipelines.common import KnockonError
from knockon.pipelines.reference.weather import pooling
from knockon.pipelines.reference.weather.files import read_weather
from support.weather_files import AIRPORTS, OHARE, dly_line

# One day at O'Hare: 12.7 mm of water, 127 mm of snow, -15 to -5 °C, a wind of 4.5 m/s.
ONE_DAY = {
    "archive": "STATION,DATE,LATITUDE,LONGITUDE,PRCP,PRCP_ATTRIBUTES,SNOW,TMAX,TMIN,AWND\n"
    'USW00094846,2008-02-06,41.96,-87.93,"  127",",,W,2400","  127","  -50"," -150","   45"\n',
    "old export": "STATION,STATION_NAME,DATE,PRCP,SNWD,SNOW,TMAX,TMIN,AWND\n"
    f"GHCND:USW00094846,{OHARE} IL US,20080206,127,-9999,127,-50,-150,45\n",
    "US units": f"STATION,NAME,DATE,AWND,PRCP,SNOW,TMAX,TMIN\n"
    f'USW00094846,"{OHARE}, IL US",2008-02-06,10.07,0.50,5.0,23,5\n',
    "metric": f"STATION,NAME,DATE,AWND,PRCP,SNOW,TMAX,TMIN\n"
    f'USW00094846,"{OHARE}, IL US",2008-02-06,4.5,12.7,127,-5.01,-15\n',
    "by element": "".join(
        f"USI0000KORD,20080206,{element},{value},,,W,\n"
        for element, value in [("PRCP", 127), ("SNOW", 127), ("TMAX", -50), ("TMIN", -150), ("AWND", 45), ("WT01", 1)]
    ),
    "plain": "airport,date,precipitation_mm,snowfall_cm,temperature_max_c,temperature_min_c,wind_mps\n"
    "ORD,2008-02-06,12.7,12.7,-5,-15,4.5\n",
    "plain, from a spreadsheet": "\ufeffMy forecast\r\n"
    "Airport;Date;Precip (in);Snow (in);Max temp (F);Min temp (F);Wind (kt)\r\n"
    " kord ;06.02.2008 00:00;0,5;5;23;5;8,75\r\n;;;;;;\r\n",
}


@pytest.mark.parametrize("text", ONE_DAY.values(), ids=ONE_DAY)
def test_every_daily_export_gives_the_same_day(read, text):
    (day,) = read(text).days.to_dicts()
    assert (day["airport"], day["date"], day["snow_depth_mm"]) == ("ORD", date(2008, 2, 6), None)
    measures = ["precipitation_mm", "snowfall_mm", "temperature_max_c", "temperature_min_c", "wind_mps"]
    assert [day[name] for name in measures] == pytest.approx([12.7, 127, -5, -15, 4.5], abs=0.02)


def test_a_long_file_keeps_the_units_that_it_began_in(read, monkeypatch, tmp_path):
    monkeypatch.setattr(pooling, "_POOL_ROWS", 1)
    monkeypatch.setattr("knockon.pipelines.formats.parquet._BATCH_ROWS", 1)
    rows = {"STATION": "KORD", "DATE": ["2008-02-06", "2008-02-07"], "PRCP": [0.25, 1.0], "TMAX": 50}
    pl.DataFrame(rows).write_parquet(tmp_path / "long.parquet")
    assert read_weather(tmp_path / "long.parquet", AIRPORTS).days["precipitation_mm"].to_list() == [6.35, 25.4]


def test_traces_failed_checks_and_absurd_readings(read):
    weather = read(
        "STATION,DATE,PRCP,PRCP_ATTRIBUTES,WSF5,TMAX\n"
        'KORD,2008-02-06,0,"T,,W",910,10\nKORD,2008-02-07,500,",X,W",120,10\n'
    )
    assert weather.days.select("precipitation_mm", "gust_mps").rows() == [(0.05, None), (None, 12)]
    assert weather.notes[0] == "Impossible weather readings were left out: 1 of gust_mps."


TYPES = {
    "columns": "STATION,DATE,PRCP,WT01,WT02,WT03\nUSW00094846,2008-02-01,0,1,1,1\nUSW00094846,2008-02-02,0,1,,\n"
    "USW00094846,2008-02-03,0,,,\nUSW00014819,2008-02-01,0,,,\n",
    "rows": "".join(
        f"USW000{row},,,W,\n"
        for row in [
            *(f"94846,2008020{day},PRCP,0" for day in (1, 2, 3)),
            *(f"94846,20080201,WT0{kind},1" for kind in (1, 2, 3)),
            "94846,20080202,WT01,1",
            "14819,20080201,PRCP,0",
        ]
    ),
    "dly": dly_line("PRCP", dict.fromkeys([1, 2, 3], (0, "   ")))
    + dly_line("WT01", dict.fromkeys([1, 2], (1, "   ")))
    + dly_line("WT02", {1: (1, "   ")})
    + dly_line("WT03", {1: (1, "   "), 2: (1, " X ")})
    + dly_line("PRCP", {1: (0, "   ")}, station="USW00014819"),
}


@pytest.mark.parametrize("text", TYPES.values(), ids=TYPES)
def test_thunder_and_fog_are_known_only_at_a_station_that_reports_them(read, text):
    days = read(text).days.select("airport", "thunder", "visibility_km")
    assert days.rows() == [("MDW", None, None), ("ORD", 1, 0.4), ("ORD", 0, 4), ("ORD", 0, 16)]


def test_measured_visibility_comes_before_a_mark_for_fog(read):
    hours = "airport,date,hour,visibility_km\n" + "".join(f"ORD,2008-02-02,{hour},7\n" for hour in range(4))
    assert read(TYPES["columns"], hours).days["visibility_km"].to_list() == [None, 0.4, 7, 16]


@pytest.mark.parametrize(
    ("snow", "depth", "millimetres"),
    [("5.3", "4.0", 134.62), ("5.0", "4.0", 127), ("135.0", "102.0", 135), ("5", "0", 5)],
)
def test_the_units_of_snow_alone_are_told_from_its_values(read, snow, depth, millimetres):
    assert read(f"STATION,DATE,SNOW,SNWD\nKORD,2008-02-06,{snow},{depth}\n").days["snowfall_mm"].item() == millimetres


def test_snow_that_could_be_in_either_unit_is_asked_about(read):
    with pytest.raises(KnockonError, match="inches or millimetres"):
        read("STATION,DATE,SNOW,SNWD\nKORD,2008-02-06,5.0,0.0\n")


def test_bulk_files_are_in_tenths_even_where_they_look_like_fahrenheit(read):
    days = read("USW00094846,20080206,TMAX,50,,,W,\nUSW00094846,20080206,TMIN,20,,,W,\n").days
    assert days.select("temperature_min_c", "temperature_max_c").row(0) == (2, 5)


def test_clear_days_are_known_though_the_types_come_in_a_later_batch(read, monkeypatch):
    lines = sorted(TYPES["rows"].splitlines(keepends=True), key=lambda line: "WT0" in line)
    monkeypatch.setattr(pooling, "_POOL_ROWS", 1)
    days = read("".join(lines[:4]), "".join(lines[4:])).days
    assert days.equals(read(TYPES["rows"]).days)


def test_a_days_measured_visibility_comes_before_that_of_its_hours(read):
    hours = "airport,date,hour,visibility_km\n" + "".join(f"ORD,2008-02-02,{hour},7\n" for hour in range(4))
    assert read("airport,date,visibility_km\nORD,2008-02-02,1.5\n", hours).days["visibility_km"].item() == 1.5
