import pytest

from knockon.pipelines.common import KnockonError
from support.weather_files import DAILY_FILES


@pytest.mark.parametrize("name", ["72530.txt", "72530_2008.csv", "export.csv"])
def test_a_days_snow_is_depth_and_not_snowfall(read, name):
    assert read(named={name: DAILY_FILES[name]}).days.select("snowfall_mm", "snow_depth_mm").row(0) == (None, 102)


def test_an_hours_snow_is_snowfall_only_in_the_newer_files(read):
    older, newer = "station,time,snow,wpgt,coco\nORD,{},20,9,5\n", "station,time,snow,snwd,wpgt,coco\nORD,{},2,30,9,\n"
    weather = read(older.format("2008-02-06 10:00"), newer.format("2008-02-06 11:00"))
    assert weather.hours.select("snowfall_mm", "visibility_km", "thunder").rows() == [(None, 0.4, 0), (20, None, None)]
    assert "taken as UTC" in weather.notes[0]


def test_a_file_without_a_station_must_be_named_after_one(read):
    with pytest.raises(KnockonError, match="after its airport, such as ATL"):
        read(named={"one day.csv": DAILY_FILES["72530_2008.csv"]})
