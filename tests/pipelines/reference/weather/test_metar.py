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
