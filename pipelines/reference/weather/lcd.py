"""NOAA's Local Climatological Data: hourly reports in local standard time, with a summary row after each day's.

Version 1 is in US units, and version 2 is metric. Their columns have the same names.
"""

import re
from dataclasses import replace

import polars as pl

from knockon.pipelines.formats import Sheet
from knockon.pipelines.reference.weather.measures import TRACE_MM
from knockon.pipelines.reference.weather.metar import lowest_layer, observed_part, with_conditions
from knockon.pipelines.reference.weather.readings import (
    METRES,
    FileContext,
    Layout,
    Readings,
    has_decimals,
    in_own_unit,
    is_trace,
    measure,
)
from knockon.pipelines.reference.weather.stations import STATION_COLUMNS

# For each column, its measure, its unit in version 1, and its name in exports from before 2019.
_HOURLY = {
    "HourlyDryBulbTemperature": ("temperature_c", "f", "HourlyDryBulbTempF"),
    "HourlyPrecipitation": ("precipitation_mm", "in", "HourlyPrecip"),
    "HourlyWindSpeed": ("wind_mps", "mph", "HourlyWindSpeed"),
    "HourlyWindGustSpeed": ("gust_mps", "mph", "HourlyWindGustSpeed"),
    "HourlyVisibility": ("visibility_km", "mi", "HourlyVisibility"),
}
_DAILY = {
    "DailyPrecipitation": ("precipitation_mm", "in", "DailyPrecip"),
    "DailySnowfall": ("snowfall_mm", "in", "DailySnowfall"),
    "DailySnowDepth": ("snow_depth_mm", "in", "DailySnowDepth"),
    "DailyMinimumDryBulbTemperature": ("temperature_min_c", "f", "DailyMinimumDryBulbTemp"),
    "DailyMaximumDryBulbTemperature": ("temperature_max_c", "f", "DailyMaximumDryBulbTemp"),
    "DailyAverageWindSpeed": ("wind_mps", "mph", "DailyAverageWindSpeed"),
    "DailyPeakWindSpeed": ("gust_mps", "mph", "DailyPeakWindSpeed"),
}
_NUMBERS = _HOURLY | _DAILY
_COLUMNS = (
    STATION_COLUMNS
    | {field: [field, older] for field, (_, _, older) in _NUMBERS.items()}
    | {field: [field] for field in ("date", "REM", "HourlySkyConditions", "DailyWeather")}
    | {"HourlyPresentWeatherType": ["HourlyPresentWeatherType", "HourlyPrsentWeatherType"]}
)
# An s after a reading means suspect, and a star stands for a missing one. Some cells hold two readings run together.
_UNUSABLE = r"s$|\*|\..*\."
_VARIABLE = "V"


def _read(sheet: Sheet, context: FileContext) -> list[Readings]:
    sheet = _without_marks(sheet)
    given = pl.DataFrame([measure(sheet, field) for field in _NUMBERS])
    is_us = context.settled_units(sheet, given.with_columns(sheet.codes("station")), _detect_units()) == "us"

    def converted(field: str) -> pl.Expr:
        name, unit, _ = _NUMBERS[field]
        number = pl.when(is_us).then(in_own_unit(given[field], name, unit)).otherwise(given[field])
        return pl.when(is_trace(sheet, field)).then(TRACE_MM).otherwise(number).alias(name)

    hours = _with_conditions(sheet, pl.select(map(converted, _HOURLY)), is_us)
    days = pl.select(map(converted, _DAILY))
    # Rows of the other kind must stay empty, so that they do not count as free of thunder.
    is_report = given.select(pl.any_horizontal(pl.col(list(_HOURLY)).is_not_null())).to_series()
    hours = hours.select(pl.when(is_report).then(pl.all()))
    thunder = _daily_thunder(sheet, is_report, hours_have_it="thunder" in hours)
    times = sheet.timestamps("date")
    return [
        Readings(sheet, hours.hstack(times).with_columns(is_standard_time=True)),
        Readings(sheet, days.with_columns(thunder=thunder, date=sheet.dates("date"))),
    ]


def _daily_thunder(sheet: Sheet, is_report: pl.Series, hours_have_it: bool) -> pl.Series:
    """A summary that names no weather is free of thunder, if others in its file name some and no hours can tell."""
    rows = pl.DataFrame({"file": sheet.cells["file"], "named": sheet.codes("DailyWeather"), "is_report": is_report})
    named, report = pl.col("named"), pl.col("is_report")
    is_clear = (named.is_not_null().any() & ~(report.any() & hours_have_it)).over("file") & ~report
    return rows.select(pl.coalesce(named.str.contains("TS").cast(pl.Float64), pl.when(is_clear).then(0.0))).to_series()


def _without_marks(sheet: Sheet) -> Sheet:
    cell = pl.col([field for field in _NUMBERS if sheet.has(field)]).str.strip_chars()
    plain = cell.str.replace(f"^.*({_UNUSABLE}).*$", "").str.strip_suffix(_VARIABLE)
    return replace(sheet, cells=sheet.cells.with_columns(plain))


def _detect_units() -> pl.Expr:
    """Tell a file's units from its decimals, or else from its station's id, which begins with letters in version 2."""
    temperatures = [field for field in _NUMBERS if re.search("Temperature|Hourly.*Speed", field)]
    is_version_2 = pl.col("station").str.contains("^[A-Z]{2}[A-Z0-9]{9}$").any()
    return pl.coalesce(
        pl.when(has_decimals(temperatures, 0)).then(pl.lit("metric")),
        pl.when(has_decimals(["HourlyPrecipitation", "DailyPrecipitation"], 1) | ~is_version_2).then(pl.lit("us")),
        pl.lit("metric"),
    )


def _with_conditions(sheet: Sheet, hours: pl.DataFrame, is_us: pl.Series) -> pl.DataFrame:
    """Add thunder, snow and the ceiling.

    Cloud heights come from the report's own text, which has them in feet in both versions, or from version 1's column.
    """
    report = observed_part(sheet.verbatim("REM"))
    sky = pl.select(pl.when(is_us).then(sheet.codes("HourlySkyConditions"))).to_series()
    base = sky.str.extract(r"(?:BKN|OVC|VV):\d+ +([0-9]+)(?:\s|$)").cast(pl.Float64) * 100 * METRES["ft"]
    cover = sky.str.extract(r"(BKN|OVC|VV):\d+ +[0-9]+(?:\s|$)").fill_null(sky.str.extract("^(CLR|FEW|SCT)"))
    codes = [sheet.codes("HourlyPresentWeatherType")] if sheet.has("HourlyPresentWeatherType") else []
    if not codes and report.count():
        codes = [report]
    return with_conditions(hours, codes, [lowest_layer(report), (cover, base)])


LCD = Layout(
    _COLUMNS,
    _read,
    needs=[["date"], list(_NUMBERS)],
    measures={
        "precipitation": ["HourlyPrecipitation", "DailyPrecipitation"],
        "temperature": ["HourlyDryBulbTemperature", "DailyMaximumDryBulbTemperature"],
        "wind": ["HourlyWindSpeed", "DailyAverageWindSpeed"],
        "gust": ["HourlyWindGustSpeed", "DailyPeakWindSpeed"],
        "visibility": ["HourlyVisibility"],
    },
)
