from datetime import datetime

import polars as pl
from hypothesis import given, settings, strategies as st

from knockon.pipelines.reference.weather.files import read_weather
from support.weather_files import AIRPORTS


@settings(max_examples=8)
@given(st.lists(st.integers(0, 30), min_size=25, max_size=25), st.sampled_from(["ORD", "HNL"]))
def test_hours_add_up_to_their_local_day_even_when_the_clocks_change(tmp_path_factory, rain, airport):
    first, hours = {"ORD": (5, 25), "HNL": (10, 24)}[airport]
    times = pl.datetime_range(datetime(2023, 11, 5, first), datetime(2023, 11, 6, first), "1h", eager=True)
    path = tmp_path_factory.mktemp("hours") / "hours.csv"
    pl.DataFrame({"airport": airport, "time_utc": times, "rain_mm": rain, "temp_c": rain}).write_csv(path)
    (day,) = read_weather(path, AIRPORTS).days.to_dicts()
    assert (day["precipitation_mm"], day["temperature_max_c"]) == (sum(rain[:hours]), max(rain[:hours]))
