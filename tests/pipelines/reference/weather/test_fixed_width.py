import pytest

from knockon.pipelines.common import KnockonError
from support.weather_files import STATION_LISTS, dly_line


def test_a_dly_file_gives_each_day_with_its_flags(read):
    text = dly_line("PRCP", {1: (0, "T W"), 2: (500, " XW"), 29: (25, "  W")}) + dly_line("TOBS", {3: (5, "   ")})
    days = read(text.replace("\n", "\r\n")).days
    assert list(zip(days["date"].dt.day(), days["precipitation_mm"], strict=True)) == [(1, 0.05), (29, 2.5)]
    with pytest.raises(KnockonError, match="line 2: the line is cut short"):
        read(text[:-7])


@pytest.mark.parametrize("name", STATION_LISTS)
def test_a_station_list_places_stations_under_any_of_their_ids(read, name):
    files = {
        name: STATION_LISTS[name],
        "2008.csv": "USC00110001,20080206,PRCP,10,,,W,\nUSC00119999,20080206,PRCP,90,,,W,\n",
        "72999.csv": "2008-02-06,,,,2.0,,,,,,\n",
        "lcd.csv": "STATION,DATE,DailyPrecipitation\n99999999001,2008-02-07,1.00\n",
    }
    assert read(named=files).days.select("airport", "precipitation_mm").rows() == [
        ("DEN", 2),
        ("DEN", 25.4),
        ("ORD", 1),
    ]
