from datetime import date

import polars as pl
import pytest

from knockon.pipelines.reference.weather import layouts
from knockon.pipelines.reference.weather.files import read_weather
from support.weather_files import AIRPORTS, OHARE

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
    monkeypatch.setattr(layouts, "_POOL_ROWS", 1)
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
    assert weather.notes == ("Impossible weather readings were left out: 1 of gust_mps.",)
