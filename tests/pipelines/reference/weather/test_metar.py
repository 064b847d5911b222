import pytest

from knockon.pipelines.reference.weather.files import read_weather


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


def test_a_trace_written_as_a_number_is_a_trace(read):
    assert read("station,valid,p01i\nORD,2008-02-06 10:51,0.0001\n").hours["precipitation_mm"].item() == 0.05


def test_a_reports_remarks_are_not_its_weather(read):
    text = "station,valid,tmpf,metar\nORD,2008-02-06 10:51,30,KORD 061051Z 27008KT 10SM OVC020 RMK TSNO BKN002\n"
    assert read(text).hours.select("thunder", "ceiling_m").row(0) == (0, 609.6)


@pytest.mark.parametrize("held", ["PBI", "DJT"])
def test_a_renamed_airport_has_the_reports_of_both_its_ids(read, held):
    text = "station,valid,tmpf\nPBI,2026-07-08 10:51,80\nDJT,2026-07-10 10:51,80\nKDJT,2026-07-11 10:51,80\n"
    assert read(text, airports=[held]).hours["airport"].to_list() == [held] * 3


def test_no_rain_outside_the_us_is_unknown(read):
    rows = "".join(f"{station},2008-02-06 10:50,41,0.00\n" for station in ("EGLL", "KJFK", "ORD", "PHNL", "TJSJ"))
    hours = read(f"station,valid,tmpf,p01i\n{rows}", airports=["LHR", "JFK", "ORD", "HNL", "SJU"]).hours
    rain = dict(hours.select("airport", "precipitation_mm").iter_rows())
    assert rain == {"HNL": 0, "JFK": 0, "LHR": None, "ORD": 0, "SJU": 0}
