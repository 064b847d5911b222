import pytest

from knockon.pipelines.common import KnockonError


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
