import pytest

from knockon.pipelines.common import KnockonError
from support.weather_files import DAILY_FILES

GSOD = "STATION,DATE,TEMP,WDSP,MXSPD,PRCP,FRSHTT\n72530094846,2008-02-06,20.0,8.1,15.0,0.50,001000\n"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (GSOD, "GSOD"),
        ("STN--- WBAN   YEARMODA    TEMP\n725300 94846  20080206    20.0\n", "GSOD"),
        (
            'STATION,DATE,LATITUDE,WND,CIG,TMP\n72530094846,2008-02-06T00:51:00,41.9,"270,5,N,0041,5",9,"-0050,5"\n',
            "ISD",
        ),
        ("0100725300948462008020600517+41995-087934FM-15+0205KORD V0202705N0041\n", "ISD"),
        ("2008 02 06 00   -50   -70 10132   270    41     8     0 -9999\n", "ISD-Lite"),
        ("METAR KORD 060051Z 27008KT 10SM OVC040 M05/M07 A2992\n", "raw METAR"),
        ("2008/02/06 00:51\nKORD 060051Z 27008KT 10SM OVC040 M05/M07 A2992\n", "raw METAR"),
        ("station,valid,metar\nORD,2008-02-06 00:51,KORD 060051Z 27008KT 10SM\n", "raw METAR"),
        ("TAF KORD 061130Z 0612/0718 27008KT P6SM OVC040\n", "raw TAF"),
        ("STATION,DATE,EMXT,PRCP,TMAX\nUSW00094846,2008-02,10,80,2\n", "Summary of the Month"),
        ("2008,2,-5.0,-9.0,-1.0,80.0,16.1,1013.2,\n", "monthly"),
        ("time,tavg,prcp,wspd\n" + "".join(f"2008-0{month}-01,1,80,16\n" for month in (1, 2, 3)), "monthly"),
        (b"GRIB\x00\x00\x00\x02\xff\xfe", "GRIB"),
        (b"CDF\x01\x00\x00\x00\x00", "NetCDF"),
        ('{"properties": {"periods": []}}', "JSON, but not"),
    ],
)
def test_retired_and_raw_formats_are_refused_by_name(read, text, name):
    with pytest.raises(KnockonError, match=f"LAX-0.csv .*{name}"):
        read(text)


def test_beside_good_files_one_is_skipped_by_name(read):
    weather = read(GSOD, DAILY_FILES["own-days.csv"])
    assert weather.days.height == 1 and "Skipped: LAX-0.csv is a Global Summary of the Day" in weather.notes[0]
