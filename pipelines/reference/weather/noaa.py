"""NOAA's layouts: GHCN-Daily, by local day, and GHCNh, by UTC time."""

from collections.abc import Iterable

import polars as pl

from knockon.pipelines.formats import DATE_PARTS, Sheet
from knockon.pipelines.reference.weather.measures import TRACE_MM
from knockon.pipelines.reference.weather.metar import with_conditions
from knockon.pipelines.reference.weather.readings import (
    METRES_A_SECOND,
    MILLIMETRES,
    FileContext,
    Readings,
    is_trace,
    measure,
)
from knockon.pipelines.reference.weather.stations import STATION_COLUMNS

_ELEMENTS = {
    "PRCP": "precipitation_mm",
    "SNOW": "snowfall_mm",
    "SNWD": "snow_depth_mm",
    "TMIN": "temperature_min_c",
    "TMAX": "temperature_max_c",
    "AWND": "wind_mps",
    "WSF5": "gust_mps",
    "WSFG": "peak_gust",
}
_TEMPERATURES, _WINDS = ["TMIN", "TMAX"], ["AWND", "WSF5", "WSFG"]
DAILY_COLUMNS = (
    STATION_COLUMNS
    | {"date": ["date"]}
    | {field: [field] for element in _ELEMENTS for field in (element, f"{element}_ATTRIBUTES")}
)
ELEMENT_COLUMNS = STATION_COLUMNS | {
    "date": ["date"],
    "element": ["element", "datatype"],
    "value": ["data_value", "value"],
    "kind": ["m_flag"],
    "quality": ["q_flag"],
    "attributes": ["attributes"],
}

_HOURLY = {
    "temperature": "temperature_c",
    "wind_speed": "wind_mps",
    "wind_gust": "gust_mps",
    "precipitation": "precipitation_mm",
    "visibility": "visibility_km",
}
_PRESENT_WEATHER = [f"pres_wx_{kind}{number}" for kind in ("MW", "AU", "AW") for number in (1, 2, 3)]
_LAYERS = range(1, 5)
HOURLY_COLUMNS = (
    STATION_COLUMNS
    | {field: [field] for field in ["date", *DATE_PARTS, "hour", "minute", *_PRESENT_WEATHER]}
    | {field: [field] for name in _HOURLY for field in (name, f"{name}_Quality_Code")}
    | {"trace": ["precipitation_Measurement_Code"]}
    | {f"cover{layer}": [f"sky_cover_summation_{layer}", f"sky_cover_{layer}"] for layer in _LAYERS}
    | {f"base{layer}": [f"sky_cover_summation_baseht_{layer}", f"sky_cover_baseht_{layer}"] for layer in _LAYERS}
)
# The codes for a suspect and an erroneous reading.
_FAILED_CHECKS = ["2", "3", "6", "7"]
# In tenths of a degree a day's range is around 100, and in Fahrenheit around 20.
_WIDEST_FAHRENHEIT_RANGE = 45
_HOTTEST_FAHRENHEIT = 135


def daily_readings(sheet: Sheet, context: FileContext) -> Readings:
    """A column for each element."""
    elements = pl.DataFrame([_passing_checks(sheet, element, f"{element}_ATTRIBUTES") for element in _ELEMENTS])
    traces = is_trace(sheet, "PRCP") | sheet.codes("PRCP_ATTRIBUTES").str.starts_with("T").fill_null(False)
    return _in_metric_units(sheet, elements, traces, context)


def element_readings(sheet: Sheet, context: FileContext) -> Readings:
    """A row for each station, day and element."""
    element = sheet.codes("element")
    value = pl.when(sheet.codes("quality").is_null()).then(_passing_checks(sheet, "value", "attributes"))
    elements = pl.select(pl.when(element == name).then(value).alias(name) for name in _ELEMENTS)
    is_slight = (sheet.codes("kind") == "T") | sheet.codes("attributes").str.starts_with("T")
    return _in_metric_units(sheet, elements, (element == "PRCP") & is_slight.fill_null(False), context)


def _passing_checks(sheet: Sheet, field: str, flags: str) -> pl.Series:
    """The second of an element's flags is set where it failed one of NOAA's checks."""
    has_failed = sheet.verbatim(flags).str.contains(r"^[^,]*,[A-Z]").fill_null(False)
    return pl.select(pl.when(~has_failed).then(measure(sheet, field)).alias(field)).to_series()


def _detect_units() -> pl.Expr:
    """Tell a file's units from its values, since no export states them.

    The archive holds whole tenths. Metric exports have one decimal, and US ones whole degrees and two decimals.
    """

    def has_decimals(names: Iterable[str], places: int) -> pl.Expr:
        scaled = pl.col(list(names)) * 10**places
        return pl.any_horizontal((scaled - scaled.round()).abs() > 1e-4).any()

    has_temperatures = pl.any_horizontal(pl.col(_TEMPERATURES).is_not_null()).any()
    is_fahrenheit = (
        (pl.col("TMAX").median() - pl.col("TMIN").median() < _WIDEST_FAHRENHEIT_RANGE)
        & (pl.col("TMAX").max() <= _HOTTEST_FAHRENHEIT)
        # Any rain or wind in whole numbers is in tenths.
        & (pl.max_horizontal("PRCP", *_WINDS).max().fill_null(0) == 0)
    )
    return pl.coalesce(
        pl.when(has_decimals(_TEMPERATURES, 0)).then(pl.lit("metric")),
        pl.when(has_decimals(_ELEMENTS, 1) | (has_decimals(_ELEMENTS, 0) & has_temperatures)).then(pl.lit("us")),
        pl.when(has_decimals(_ELEMENTS, 0)).then(pl.lit("metric")),
        pl.when(is_fahrenheit).then(pl.lit("us")).otherwise(pl.lit("tenths")),
    )


def _in_metric_units(sheet: Sheet, elements: pl.DataFrame, traces: pl.Series, context: FileContext) -> Readings:
    file = sheet.cells["file"]
    context.units = dict(elements.group_by(file).agg(units=_detect_units()).iter_rows()) | context.units
    units = file.replace_strict(context.units)

    def factor(tenths: float, us: float) -> pl.Series:
        return units.replace_strict({"tenths": tenths, "us": us, "metric": 1.0})

    elements = elements.with_columns(
        pl.col("PRCP") * factor(0.1, MILLIMETRES["in"]),
        pl.col("SNOW", "SNWD") * factor(1.0, MILLIMETRES["in"]),
        pl.col(_WINDS) * factor(0.1, METRES_A_SECOND["mph"]),
        (pl.col(_TEMPERATURES) - 32 * (units == "us").cast(pl.Float64)) * factor(0.1, 1 / 1.8),
    )
    rows = elements.rename(_ELEMENTS).with_columns(
        date=sheet.required(sheet.dates("date")),
        gust_mps=pl.coalesce("gust_mps", "peak_gust"),
        precipitation_mm=pl.when(traces).then(TRACE_MM).otherwise("precipitation_mm"),
    )
    return Readings(sheet, rows.drop("peak_gust"))


def hourly_readings(sheet: Sheet, context: FileContext) -> Readings:
    rows = pl.select(
        pl.when(~sheet.codes(f"{field}_Quality_Code").is_in(_FAILED_CHECKS).fill_null(False))
        .then(measure(sheet, field))
        .alias(name)
        for field, name in _HOURLY.items()
    )
    traces = sheet.codes("trace").is_in(["T", "2-TRACE"]) & (rows["precipitation_mm"] == 0)
    rows = rows.with_columns(
        time=_report_times(sheet),
        is_utc=True,
        precipitation_mm=pl.when(traces).then(TRACE_MM).otherwise("precipitation_mm"),
    )
    layers = [(sheet.codes(f"cover{layer}"), sheet.numbers(f"base{layer}", lenient=True)) for layer in _LAYERS]
    codes = [sheet.codes(field) for field in _PRESENT_WEATHER if sheet.has(field)]
    return Readings(sheet, with_conditions(rows, codes, layers))


def _report_times(sheet: Sheet) -> pl.Series:
    if not sheet.has(*DATE_PARTS, "hour"):
        return sheet.timestamps("date")["time"]
    minutes = sheet.required(sheet.numbers("hour")) * 60 + sheet.numbers("minute").fill_null(0)
    return sheet.dates_from_parts().cast(pl.Datetime("ms")) + (minutes * 60_000).cast(pl.Int64).cast(pl.Duration("ms"))
