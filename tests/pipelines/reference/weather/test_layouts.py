import gzip
from datetime import UTC, date, datetime

import pytest

from knockon.pipelines.common import KnockonError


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
