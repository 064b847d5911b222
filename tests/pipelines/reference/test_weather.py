import gzip
from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

from knockon.pipelines.common import KnockonError
from knockon.pipelines.reference.weather import layouts
from knockon.pipelines.reference.weather.features import flight_weather
from knockon.pipelines.reference.weather.files import read_weather

AIRPORTS = ["ORD", "MDW", "JFK", "DEN", "HNL", "DFW"]
OHARE = "CHICAGO OHARE INTERNATIONAL AIRPORT"


@pytest.fixture
def read(tmp_path):
    def read_files(*texts):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for number, text in enumerate(texts):
            # The names are wrong on purpose: they must play no part.
            (folder / f"LAX-{number}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_weather(folder, AIRPORTS)

    return read_files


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


def test_files_that_are_read_together_keep_their_own_units_and_names(read):
    header = "STATION,DATE,PRCP,TMAX,TMIN\n"
    files = [f"{header}KORD,2008-02-06,127,100,0\n", f"{header}KJFK,2008-02-06,0.5,50,32\n"]
    days = read(*files, gzip.compress(f"{header}KDEN,2008-02-06,12.7,10.0,0.1\n".encode())).days
    assert days.select("precipitation_mm", "temperature_max_c").rows() == [(12.7, 10)] * 3
    with pytest.raises(KnockonError, match=r"LAX-2.csv, line 2: PRCP is 'wet'"):
        read(*files, f"{header}KDEN,2008-02-06,wet,1,0\n")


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


# Two reports from JFK in the hour from 02:00 UTC on 1 January, which is the evening before in New York.
_GHCNH = (
    "temperature|temperature_Quality_Code|wind_speed|precipitation|visibility|pres_wx_AU1|{cover}_1|{cover}_baseht_1\n"
    "{first}|40.64|-73.76|99|7|5.14|1.27|16.09||FEW:02|+00100\n{second}|40.64|-73.76|-5|5|5.14|2.54|1.61|+TSSN:03|OVC:08|304.8\n"
)
_MESONET = "station,valid,tmpf,sknt,p01i,vsby,skyc1,skyl1,wxcodes{metar}\n" + (
    "JFK,{day}:20,M,10,0.05,10,FEW,300,M{first}\nJFK,{day}:51,23,10,0.10,1,OVC,1000,+TSSN{second}\n"
)
ONE_HOUR = {
    "GHCNh": "STATION|DATE|LATITUDE|LONGITUDE|"
    + _GHCNH.format(cover="sky_cover_summation", first="USW1|2025-01-01T02:20:00", second="USW1|2025-01-01T02:51:00"),
    "older GHCNh": "Station_ID|Year|Month|Day|Hour|Minute|Latitude|Longitude|"
    + _GHCNH.format(cover="sky_cover", first="USW1|2025|01|01|02|20", second="USW1|2025|01|01|02|51"),
    "Mesonet": _MESONET.format(day="2025-01-01 02", metar="", first="", second=""),
    "Mesonet, with a stated zone": "#DEBUG: Time Zone     -> America/Chicago\n"
    + _MESONET.format(day="2024-12-31 20", metar="", first="", second=""),
    "Mesonet, in an unstated zone": _MESONET.format(
        day="2024-12-31 21", metar=",metar", first=",M", second=",KJFK 010251Z 09010KT"
    ),
    **{
        f"plain, {when}": f"airport,{columns},temp_c,wind_kt,precip_mm,snow_mm,visibility_mi,ceiling_ft,thunder\n"
        f"JFK,{when},-5,10,2.54,25.4,1,1000,yes\n"
        for columns, when in [
            ("date,hour", "2024-12-31,21"),
            ("date,time", "12/31/2024,9:00 PM"),
            ("time", "2024-12-31 21:00"),
            ("time", "2024-12-31T18:30:00-08:00"),
            ("time_utc", "2025-01-01 02:00"),
            ("time", "2025-01-01T03:00:00+01"),
        ]
    },
}


@pytest.mark.parametrize("text", ONE_HOUR.values(), ids=ONE_HOUR)
def test_every_hourly_layout_gives_the_same_hour(read, text):
    (hour,) = read(text).hours.rows()
    assert hour[:3] == ("JFK", date(2024, 12, 31), datetime(2025, 1, 1, 2, tzinfo=UTC))
    assert hour[3:] == pytest.approx((2.54, 25.4, -5, 5.14, None, 1.61, 304.8, 1), abs=0.01)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 30), min_size=25, max_size=25), st.sampled_from(["ORD", "HNL"]))
def test_hours_add_up_to_their_local_day_even_when_the_clocks_change(tmp_path_factory, rain, airport):
    first, hours = {"ORD": (5, 25), "HNL": (10, 24)}[airport]
    times = pl.datetime_range(datetime(2023, 11, 5, first), datetime(2023, 11, 6, first), "1h", eager=True)
    path = tmp_path_factory.mktemp("hours") / "hours.csv"
    pl.DataFrame({"airport": airport, "time_utc": times, "rain_mm": rain, "temp_c": rain}).write_csv(path)
    (day,) = read_weather(path, AIRPORTS).days.to_dicts()
    assert (day["precipitation_mm"], day["temperature_max_c"]) == (sum(rain[:hours]), max(rain[:hours]))


def test_stations_are_matched_by_list_then_place_then_name(read):
    stations = {
        "A,,,": "MDW",
        "B,,,": "HNL",
        f"C,{OHARE} IL US,39.85,-104.66": "DEN",
        "D,DAL FTW WSCMO AIRPORT TX US,,": "DFW",
        "E,,47.45,-122.31": "SEA",
        "F,CHICAGO BOTANIC GARDEN IL US,,": None,
        "G,,45.0,-40.0": None,
    }
    rows = "".join(f"{station},2008-02-06,{10 * number}\n" for number, station in enumerate(stations))
    weather = read(
        f"STATION,NAME,LATITUDE,LONGITUDE,DATE,PRCP\n{rows}", "airport,ghcn_id\nMDW,A\n", "GHCN_ID,ICAO\nB,PHNL\nA,\n"
    )
    found = dict(weather.days.select("airport", "precipitation_mm").rows())
    assert found == {airport: number for number, airport in enumerate(stations.values()) if airport}
    assert "no known airport were left out: F, G." in weather.notes[0]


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


def test_real_stations_find_their_airports_by_name_alone(real_data, tmp_path):
    known = pl.read_csv(real_data / "weather" / "stations-2008.csv")
    days = read_weather(real_data / "weather" / "ghcn-daily-2008", known["airport"].to_list()).days
    files = sorted((real_data / "weather" / "ghcn-daily-2008").iterdir())
    rain = pl.concat(pl.read_csv(file, columns=["STATION", "PRCP"]) for file in files).filter(pl.col("PRCP") >= 0)
    totals = rain.group_by(ghcn_id=pl.col("STATION").str.tail(11)).agg(pl.col("PRCP").sum() / 10).join(known, "ghcn_id")
    both = days.group_by("airport").agg(pl.col("precipitation_mm").sum()).join(totals, "airport")
    assert both.height == days["airport"].n_unique() >= 238
    assert np.allclose(both["precipitation_mm"], both["PRCP"])


def test_noaa_and_the_mesonet_agree_on_a_real_day(real_data):
    specimens = real_data / "weather" / "specimens"
    noaa, mesonet = (
        read_weather(specimens / name, ["JFK"]).hours for name in ("ghcnh-jfk-2025.psv", "iem-jfk-2025.csv")
    )
    both = mesonet.join(noaa, "hour_utc")
    assert both.height == 24
    for name, tolerance in [("temperature_c", 1), ("ceiling_m", 2), ("thunder", 0)]:
        assert (both[name] - both[f"{name}_right"]).abs().max() <= tolerance, name
    assert both["thunder"].sum() > 0
    # NOAA moves some of the storm's rain from one hour to the other, but the day's is the same.
    assert both["precipitation_mm"].sum() == pytest.approx(both["precipitation_mm_right"].sum(), rel=0.05)
