import gzip
import io
import zipfile
from collections import Counter
from datetime import UTC, date, datetime

import pytest

from knockon.pipelines.common import KnockonError
from support.weather_files import DAILY_FILES, HOURLY_FILES
from support.weather_fuzz import try_case


def test_files_that_are_read_together_keep_their_own_units_and_names(read):
    header = "STATION,DATE,PRCP,TMAX,TMIN\n"
    files = [f"{header}KORD,2008-02-06,127,100,0\n", f"{header}KJFK,2008-02-06,0.5,50,32\n"]
    days = read(*files, gzip.compress(f"{header}KDEN,2008-02-06,12.7,10.0,0.1\n".encode())).days
    assert days.select("precipitation_mm", "temperature_max_c").rows() == [(12.7, 10)] * 3
    with pytest.raises(KnockonError, match=r"LAX-2.csv, line 2: PRCP is 'wet'"):
        read(*files, f"{header}KDEN,2008-02-06,wet,1,0\n")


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


@pytest.mark.parametrize("name", HOURLY_FILES)
def test_every_providers_hours_give_the_same_storm(read, name):
    hours = read(named={name: HOURLY_FILES[name]}).hours
    assert hours.select("airport", "hour_utc").rows() == [("ORD", datetime(2008, 7, 6, 21, tzinfo=UTC))]
    measures = hours.select("precipitation_mm", "snowfall_mm", "temperature_c", "wind_mps", "gust_mps", "thunder")
    assert measures.row(0) == pytest.approx((2.54, 0, 25, 4.47, 13.41, 1), abs=0.011)


@pytest.mark.parametrize("name", DAILY_FILES)
def test_every_providers_days_give_the_same_day(read, name):
    weather = read(named={name: DAILY_FILES[name]})
    assert weather.days.select("airport", "date").rows() == [("ORD", date(2008, 2, 6))] and weather.hours.is_empty()
    measures = weather.days.select("precipitation_mm", "temperature_min_c", "temperature_max_c", "wind_mps", "gust_mps")
    assert measures.row(0) == pytest.approx((12.7, -15, -5, 4.47, 13.41), abs=0.04)
    assert weather.days["snowfall_mm"].item() in (127, None)
    assert weather.days["snow_depth_mm"].item() in (101.6, 102, None)


@pytest.mark.parametrize("name", ["open-meteo-days.json", "USW00094846.dly", "72530_2008.csv"])
def test_packed_files_are_read_like_plain_ones(read, name):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as packing:
        packing.writestr(f"folder/{name}", DAILY_FILES[name])
        packing.writestr("package.json", '{"name": "x"}')
    plain = read(named={name: DAILY_FILES[name]}).days
    assert read(named={"weather.zip": archive.getvalue()}).days.equals(plain)
    assert read(named={f"{name}.gz": gzip.compress(DAILY_FILES[name].encode())}).days.equals(plain)


def test_a_remark_with_many_known_words_is_not_the_header(read):
    remark = "DAY STATION DATE TIME PRECIPITATION SNOWFALL TEMP WIND GUST"
    text = f"STATION,DATE,DailyPrecipitation,REM\n72530094846,2008-02-06T23:59:00,0.50,{remark}\n"
    assert read(text).days["precipitation_mm"].to_list() == [12.7]


def test_damaged_files_are_read_or_refused_by_name(tmp_path):
    outcomes = Counter(try_case(seed, tmp_path) for seed in range(150))
    assert min(outcomes["read"], outcomes["refused"]) > 20
