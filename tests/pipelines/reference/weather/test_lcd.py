import pytest

from support.weather_files import DAILY_FILES, HOURLY_FILES


@pytest.mark.parametrize("name", ["lcd-1.csv", "lcd-2.csv"])
def test_both_versions_give_visibility_and_the_ceiling(read, name):
    assert read(HOURLY_FILES[name]).hours.select("visibility_km", "ceiling_m").row(0) == (3.22, 304.8)


@pytest.mark.parametrize("name", ["lcd-days-1.csv", "lcd-days-2.csv"])
def test_both_versions_give_snowfall_and_depth(read, name):
    assert read(DAILY_FILES[name]).days.select("snowfall_mm", "snow_depth_mm").row(0) == pytest.approx(
        (127, 102), abs=0.5
    )


def test_a_days_summary_comes_before_its_hours_which_fill_its_gaps(read):
    hours = "".join(f"72530094846,2008-02-06T0{hour}:51:00,41,0.01,{'TS' * (hour == 2)},\n" for hour in range(5))
    header = "STATION,DATE,HourlyDryBulbTemperature,HourlyPrecipitation,HourlyPresentWeatherType,DailyPrecipitation\n"
    weather = read(f"{header}{hours}72530094846,2008-02-06T23:59:00,,,,T\n")
    assert weather.hours.height == 5
    assert weather.days.select("precipitation_mm", "temperature_max_c", "thunder").rows() == [(0.05, 5, 1)]


def test_without_decimals_the_stations_id_tells_the_version(read):
    header = "STATION,DATE,DailyMaximumDryBulbTemperature\n"
    days = read(f"{header}72530094846,2008-02-06,32\n", f"{header}USW00094846,2008-02-07,32\n").days
    assert days["temperature_max_c"].to_list() == [0, 32]


def test_summaries_alone_know_their_clear_days_if_the_station_names_any_weather(read):
    header = "STATION,DATE,HourlyPresentWeatherType,DailyPrecipitation,DailyWeather\n"
    names = f"{header}72530094846,2008-02-06T23:59:00,,0.50,TS RA\n72530094846,2008-02-07T23:59:00,,0.00,\n"
    days = read(names, f"{header}72534014819,2008-02-06T23:59:00,,0.50,\n").days
    assert days.select("airport", "thunder").rows() == [("MDW", None), ("ORD", 1), ("ORD", 0)]
