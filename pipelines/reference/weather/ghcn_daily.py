"""NOAA's GHCN-Daily, by local day: exports with a column for each element, and bulk files with a row for each."""

from dataclasses import replace

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Sheet
from knockon.pipelines.reference.weather.measures import CLEAR_VISIBILITY_KM, DENSE_FOG_KM, MIST_KM, TRACE_MM
from knockon.pipelines.reference.weather.readings import (
    METRES_A_SECOND,
    MILLIMETRES,
    FileContext,
    Layout,
    Readings,
    has_decimals,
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
_SNOWS = ["SNOW", "SNWD"]
# Weather types. One is 1 on a day when it occurred, and absent on any other.
_FOG, _HEAVY_FOG, _THUNDER = _TYPES = ["WT01", "WT02", "WT03"]
_DAILY_COLUMNS = (
    STATION_COLUMNS
    | {"date": ["date"]}
    | {field: [field] for element in [*_ELEMENTS, *_TYPES] for field in (element, f"{element}_ATTRIBUTES")}
)
_ELEMENT_COLUMNS = STATION_COLUMNS | {
    "date": ["date"],
    "element": ["element", "datatype"],
    "value": ["data_value", "value"],
    "kind": ["m_flag"],
    "quality": ["q_flag"],
    "attributes": ["attributes"],
}
# The archive's files by station and by year have no header.
ELEMENT_NAMES = ["id", "date", "element", "datavalue", "mflag", "qflag", "sflag", "obstime"]
# In tenths of a degree a day's range is around 100, and in Fahrenheit around 20.
_WIDEST_FAHRENHEIT_RANGE = 45
_HOTTEST_FAHRENHEIT = 135
# Snow on the ground is measured in whole inches or centimetres, so no depth in millimetres lies between 0 and this.
_LEAST_DEPTH_MM = 10


def is_wanted_element(element: pl.Expr) -> pl.Expr:
    return element.is_in([*_ELEMENTS, *_TYPES])


def _read_columns(sheet: Sheet, context: FileContext) -> list[Readings]:
    """Read a table with a column for each element."""
    elements = pl.DataFrame([_passing_checks(sheet, name, f"{name}_ATTRIBUTES") for name in [*_ELEMENTS, *_TYPES]])
    traces = is_trace(sheet, "PRCP") | sheet.codes("PRCP_ATTRIBUTES").str.starts_with("T").fill_null(False)
    rows = _in_metric_units(elements, traces, _units(sheet, elements, context))
    return [_with_weather_types(sheet, rows, [name for name in _TYPES if sheet.has(name)], context)]


def _read_rows(sheet: Sheet, context: FileContext) -> list[Readings]:
    """Read a table with a row for each station, day and element."""
    element = sheet.codes("element")
    value = pl.when(sheet.codes("quality").is_null()).then(_passing_checks(sheet, "value", "attributes"))
    elements = pl.select(pl.when(element == name).then(value).alias(name) for name in [*_ELEMENTS, *_TYPES])
    is_slight = (sheet.codes("kind") == "T") | sheet.codes("attributes").str.starts_with("T")
    # Only the archive's own files have a column of quality flags, and they are always in its units.
    units = pl.repeat("tenths", len(element), eager=True) if sheet.has("quality") else _units(sheet, elements, context)
    rows = _in_metric_units(elements, (element == "PRCP") & is_slight.fill_null(False), units)
    return [_with_weather_types(sheet, rows, _TYPES, context)]


def _passing_checks(sheet: Sheet, field: str, flags: str) -> pl.Series:
    """The second of an element's flags is set where it failed one of NOAA's checks."""
    if not sheet.has(flags):
        return measure(sheet, field)
    has_failed = sheet.verbatim(flags).str.contains(r"^[^,]*,[A-Z]").fill_null(False)
    return pl.select(pl.when(~has_failed).then(measure(sheet, field)).alias(field)).to_series()


def _units(sheet: Sheet, elements: pl.DataFrame, context: FileContext) -> pl.Series:
    def is_written(field: str, decimals: str) -> pl.Series:
        return sheet.verbatim(field).str.contains(rf"\d[.,]{decimals}$")

    clues = elements.with_columns(has_hundredths=is_written("PRCP", r"\d\d"), has_tenths=is_written("SNOW", r"\d"))
    units = context.settled_units(sheet, clues, _detect_units())
    if (units == "unclear").any():
        raise KnockonError(
            f"{sheet.name} does not show whether its SNOW is in inches or millimetres. Export it with PRCP too, or "
            "name the column snowfall_in or snowfall_mm."
        )
    return units


def _detect_units() -> pl.Expr:
    """Tell a file's units from its values, since no export states them.

    The archive holds whole tenths. Metric exports have one decimal, but whole millimetres of snow. US ones have whole
    degrees, tenths of an inch of snow, and two decimals elsewhere.
    """
    has_temperatures = pl.any_horizontal(pl.col(_TEMPERATURES).is_not_null()).any()
    is_calm_and_dry = pl.max_horizontal("PRCP", *_WINDS).max().fill_null(0) == 0
    is_fahrenheit = (
        (pl.col("TMAX").median() - pl.col("TMIN").median() < _WIDEST_FAHRENHEIT_RANGE)
        & (pl.col("TMAX").max() <= _HOTTEST_FAHRENHEIT)
        # Any rain or wind in whole numbers is in tenths.
        & is_calm_and_dry
    )
    is_us = (
        has_decimals(_ELEMENTS, 1)
        | has_decimals(_SNOWS, 0)
        | pl.col("has_hundredths").any()
        | (has_decimals(_ELEMENTS, 0) & has_temperatures)
    )
    has_only_snow = is_calm_and_dry & ~has_temperatures
    is_shallow = pl.col("SNWD").is_between(0, _LEAST_DEPTH_MM, closed="none").any()
    # Whole numbers with a decimal point, such as 5.0, that are small enough for either.
    is_either = pl.col("has_tenths").any() & pl.max_horizontal(_SNOWS).max().is_between(1, MILLIMETRES["in"] - 1)
    return pl.coalesce(
        pl.when(has_decimals(_TEMPERATURES, 0)).then(pl.lit("metric")),
        pl.when(is_us).then(pl.lit("us")),
        pl.when(has_decimals(_ELEMENTS, 0)).then(pl.lit("metric")),
        pl.when(is_fahrenheit | (has_only_snow & is_shallow)).then(pl.lit("us")),
        pl.when(has_only_snow & is_either).then(pl.lit("unclear")).otherwise(pl.lit("tenths")),
    )


def _in_metric_units(elements: pl.DataFrame, traces: pl.Series, units: pl.Series) -> pl.DataFrame:
    def factor(tenths: float, us: float) -> pl.Series:
        return units.replace_strict({"tenths": tenths, "us": us, "metric": 1.0})

    elements = elements.with_columns(
        pl.col("PRCP") * factor(0.1, MILLIMETRES["in"]),
        pl.col(_SNOWS) * factor(1.0, MILLIMETRES["in"]),
        pl.col(_WINDS) * factor(0.1, METRES_A_SECOND["mph"]),
        (pl.col(_TEMPERATURES) - 32 * (units == "us").cast(pl.Float64)) * factor(0.1, 1 / 1.8),
    )
    return elements.rename(_ELEMENTS).with_columns(
        gust_mps=pl.coalesce("gust_mps", "peak_gust"),
        precipitation_mm=pl.when(traces).then(TRACE_MM).otherwise("precipitation_mm"),
    )


def _with_weather_types(sheet: Sheet, rows: pl.DataFrame, types: list[str], context: FileContext) -> Readings:
    """Add the date, and thunder and visibility as far as the `types` that the table can hold give them.

    Many stations report no types, so a day without one is clear only if its station has reported some that year.
    """
    rows = rows.with_columns(date=sheet.required(sheet.dates("date")))
    if not types:
        return Readings(sheet, rows)
    occurred = {name: pl.col(name).gt(0).fill_null(False) for name in _TYPES}
    rows = rows.with_columns(station_year=pl.concat_str(sheet.codes("station"), pl.col("date").dt.year()))
    year = pl.col("station_year")
    context.observed.update(rows.select(year.filter(pl.any_horizontal(occurred.values())).unique()).to_series())
    is_observed = year.is_in(pl.Series(list(context.observed), dtype=pl.String).implode())
    sheet, rows = _with_earlier_days(sheet, rows, is_observed, context)
    visibility = pl.when(occurred[_HEAVY_FOG]).then(DENSE_FOG_KM).when(occurred[_FOG]).then(MIST_KM)
    rows = rows.with_columns(
        thunder=pl.when(is_observed & (_THUNDER in types)).then(occurred[_THUNDER].cast(pl.Float64)),
        visibility_km=visibility.when(is_observed & (_FOG in types)).then(CLEAR_VISIBILITY_KM),
    )
    return Readings(sheet, rows)


def _with_earlier_days(
    sheet: Sheet, rows: pl.DataFrame, is_observed: pl.Expr, context: FileContext
) -> tuple[Sheet, pl.DataFrame]:
    """Add an empty row for each day of earlier batches whose station and year only now prove to report types.

    A bulk file may be sorted by element, and then all its types come last.
    """
    days = pl.col("date")
    spans = rows.with_row_index("row").group_by("station_year").agg(pl.min("row"), first=days.min(), last=days.max())
    proved = context.unobserved.filter(is_observed).join(spans.select("station_year", "row"), on="station_year")
    waiting = pl.concat([context.unobserved, spans.drop("row")]).filter(~is_observed)
    context.unobserved = waiting.group_by("station_year").agg(pl.min("first"), pl.max("last"))
    earlier = proved.select("row", "station_year", date=pl.date_ranges("first", "last")).explode("date")
    cells = pl.concat([sheet.cells, sheet.cells[earlier["row"]]])
    return replace(sheet, cells=cells), pl.concat([rows, earlier.drop("row")], how="diagonal")


GHCN_ELEMENTS = Layout(_ELEMENT_COLUMNS, _read_rows, needs=[["station"], ["date"], ["element"], ["value"]])
GHCN_DAILY = Layout(
    _DAILY_COLUMNS,
    _read_columns,
    needs=[["station"], ["date"], ["PRCP", "SNWD", "TMAX", "TMIN", "AWND", "WSF5", "SNOW_ATTRIBUTES", *_TYPES]],
    measures={
        "precipitation": ["PRCP"],
        "snowfall": ["SNOW"],
        "temperature": ["TMAX", "TMIN"],
        "wind": ["AWND"],
        "gust": ["WSF5", "WSFG"],
        "thunder": [_THUNDER],
    },
)
