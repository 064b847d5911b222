"""NOAA's hourly reports, GHCNh, by UTC time, in both of their layouts."""

import polars as pl

from knockon.pipelines.formats import DATE_PARTS, Sheet
from knockon.pipelines.reference.weather.measures import TRACE_MM
from knockon.pipelines.reference.weather.metar import with_conditions
from knockon.pipelines.reference.weather.readings import FileContext, Layout, Readings, after_hours, measure
from knockon.pipelines.reference.weather.stations import STATION_COLUMNS

_MEASURES = {
    "temperature": "temperature_c",
    "wind_speed": "wind_mps",
    "wind_gust": "gust_mps",
    "precipitation": "precipitation_mm",
    "visibility": "visibility_km",
}
_PRESENT_WEATHER = [f"pres_wx_{kind}{number}" for kind in ("MW", "AU", "AW") for number in (1, 2, 3)]
_LAYERS = range(1, 5)
_LAYER_NAMES = ["sky_cover_summation", "sky_cover", "sky_cover_layer"]
_COLUMNS = (
    STATION_COLUMNS
    | {field: [field] for field in ["date", *DATE_PARTS, "hour", "minute", *_PRESENT_WEATHER]}
    | {field: [field] for name in _MEASURES for field in (name, f"{name}_Quality_Code", f"{name}_Source_Code")}
    | {"trace": ["precipitation_Measurement_Code"]}
    | {f"cover{layer}": [f"{name}_{layer}" for name in _LAYER_NAMES] for layer in _LAYERS}
    | {f"base{layer}": [f"{name}_baseht_{layer}" for name in _LAYER_NAMES] for layer in _LAYERS}
)
# What a quality code means depends on the reading's source (GHCNh's documentation 1.1.0, section VI).
_SUSPECT_OR_WRONG = ["2", "3", "6", "7"]
_REMOVED, _SOURCES_THAT_REMOVE = "5", ["220", "221", "222", "223", "347", "348"]
# These letters mark a reading that was reviewed and kept. Any other names a check that it failed, as does every
# letter of the hourly rain gauges.
_ACCEPTED_LETTERS, _RAIN_GAUGES = list("ACIMPRU"), "382"


def _read(sheet: Sheet, context: FileContext) -> list[Readings]:
    rows = pl.select(
        pl.when(~_has_failed(sheet, field)).then(measure(sheet, field)).alias(name) for field, name in _MEASURES.items()
    )
    traces = sheet.codes("trace").is_in(["T", "2", "2-TRACE"]) & (rows["precipitation_mm"] == 0)
    rows = rows.with_columns(
        time=_report_times(sheet),
        is_utc=True,
        precipitation_mm=pl.when(traces).then(TRACE_MM).otherwise("precipitation_mm"),
    )
    layers = [(sheet.codes(f"cover{layer}"), sheet.numbers(f"base{layer}", lenient=True)) for layer in _LAYERS]
    codes = [sheet.codes(field) for field in _PRESENT_WEATHER if sheet.has(field)]
    return [Readings(sheet, with_conditions(rows, codes, layers))]


def _has_failed(sheet: Sheet, field: str) -> pl.Series:
    code = sheet.verbatim(f"{field}_Quality_Code").str.strip_suffix(".0")
    source = sheet.airport_codes(f"{field}_Source_Code")
    is_accepted = code.is_in(_ACCEPTED_LETTERS) & source.ne_missing(_RAIN_GAUGES)
    return (
        code.is_in(_SUSPECT_OR_WRONG)
        | ((code == _REMOVED) & source.is_in(_SOURCES_THAT_REMOVE))
        | (code.str.contains("^[A-Za-z]$") & ~is_accepted)
    ).fill_null(False)


def _report_times(sheet: Sheet) -> pl.Series:
    if sheet.has(*DATE_PARTS, "hour"):
        minutes = sheet.numbers_between("minute", 0, 59).fill_null(0)
        return after_hours(
            sheet.dates_from_parts(), sheet.required(sheet.numbers_between("hour", 0, 24)) + minutes / 60
        )
    return sheet.timestamps("date")["time"]


GHCN_HOURLY = Layout(
    _COLUMNS,
    _read,
    needs=[
        ["station"],
        [f"{name}_Quality_Code" for name in _MEASURES],
        *(["date", part] for part in [*DATE_PARTS, "hour"]),
    ],
    measures={
        "precipitation": ["precipitation"],
        "temperature": ["temperature"],
        "wind": ["wind_speed"],
        "gust": ["wind_gust"],
        "visibility": ["visibility"],
        "thunder": _PRESENT_WEATHER,
    },
)
