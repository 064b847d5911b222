"""Meteostat's daily and hourly tables, from its bulk files, its website, its Python library or its JSON.

Until 2025 `snow` was the depth on the ground, in millimetres. Since then that is `snwd`, in centimetres, and `snow` is
an hour's snowfall. The codes and units are those of dev.meteostat.net.
"""

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import DATE_PARTS, Sheet
from knockon.pipelines.reference.weather.measures import DENSE_FOG_KM
from knockon.pipelines.reference.weather.readings import (
    KILOMETRES,
    METRES_A_SECOND,
    MILLIMETRES,
    FileContext,
    Layout,
    Readings,
    after_hours,
    has_clocks,
    measure,
)
from knockon.pipelines.reference.weather.stations import STATION_OR_AIRPORT_COLUMNS

# The older bulk files have no header.
DAILY_NAMES = ["date", "tavg", "tmin", "tmax", "prcp", "snow", "wdir", "wspd", "wpgt", "pres", "tsun"]
HOURLY_NAMES = ["date", "hour", "temp", "dwpt", "rhum", "prcp", "snow", "wdir", "wspd", "wpgt", "pres", "tsun", "coco"]
_SOURCES = [f"{name}_source" for name in ("temp", "tmin", "tmax", "prcp", "snow", "wspd")]
_ONLY_IN_NEWER = ["snwd", "cldc", *_SOURCES]
_COLUMNS = (
    STATION_OR_AIRPORT_COLUMNS
    | {field: [field] for field in [*DAILY_NAMES, *HOURLY_NAMES, *DATE_PARTS, *_ONLY_IN_NEWER, "vsby"]}
    | {"date": ["date", "time"]}
)
# Condition codes: lightning and thunderstorms, and fog.
_THUNDER_CODES, _FOG_CODES = [23.0, 25.0, 26.0], [5.0, 6.0]


def _read(sheet: Sheet, context: FileContext) -> list[Readings]:
    rows = pl.select(
        precipitation_mm=measure(sheet, "prcp"),
        wind_mps=measure(sheet, "wspd") * METRES_A_SECOND["kmh"],
        gust_mps=measure(sheet, "wpgt") * METRES_A_SECOND["kmh"],
    )
    is_newer = any(map(sheet.has, _ONLY_IN_NEWER))
    is_hourly = sheet.has("hour") or sheet.has("coco") or has_clocks(sheet, "date")
    return [(_hours if is_hourly else _days)(sheet, rows, is_newer)]


def _dates(sheet: Sheet) -> pl.Series:
    return sheet.required(sheet.dates("date")) if sheet.has("date") else sheet.dates_from_parts()


def _days(sheet: Sheet, rows: pl.DataFrame, is_newer: bool) -> Readings:
    dates = _dates(sheet) if sheet.has("date") or sheet.has("day") else None
    if dates is None or (dates.n_unique() > 2 and (dates.dt.day() == 1).all()):
        raise KnockonError(f"{sheet.name} has Meteostat's monthly figures. Download the daily or the hourly ones.")
    mean = measure(sheet, "tavg").fill_null(measure(sheet, "temp"))
    rows = rows.with_columns(
        date=dates,
        temperature_min_c=measure(sheet, "tmin").fill_null(mean),
        temperature_max_c=measure(sheet, "tmax").fill_null(mean),
        snow_depth_mm=measure(sheet, "snwd") * MILLIMETRES["cm"] if is_newer else measure(sheet, "snow"),
    )
    return Readings(sheet, rows)


def _hours(sheet: Sheet, rows: pl.DataFrame, is_newer: bool) -> Readings:
    note = None
    if sheet.has("hour"):
        times = after_hours(_dates(sheet), sheet.required(sheet.numbers_between("hour", 0, 24)))
    elif sheet.has("date"):
        stamps = sheet.timestamps("date")
        times = stamps["time"]
        if not stamps["is_utc"].all():
            note = "Meteostat's times were taken as UTC. If you asked for local times, download them again in UTC."
    else:
        raise KnockonError(f"{sheet.name} has Meteostat's hourly figures, but lacks the column hour.")
    code = measure(sheet, "coco")
    rows = rows.with_columns(
        time=times,
        is_utc=True,
        temperature_c=measure(sheet, "temp"),
        snowfall_mm=measure(sheet, "snow") * MILLIMETRES["cm"] if is_newer else pl.lit(None, pl.Float64),
        visibility_km=pl.coalesce(
            sheet.numbers("vsby", lenient=True) * KILOMETRES["m"], pl.when(code.is_in(_FOG_CODES)).then(DENSE_FOG_KM)
        ),
        thunder=code.is_in(_THUNDER_CODES).cast(pl.Float64),
    )
    return Readings(sheet, rows, note)


METEOSTAT = Layout(
    _COLUMNS,
    _read,
    needs=[
        ["date", "year"],
        ["date", "month"],
        ["temp", "tavg", "tmin", "tmax", "prcp", "wpgt", "wspd_source"],
        ["wspd", "wpgt", "coco", *_SOURCES],
    ],
    measures={
        "precipitation": ["prcp"],
        "temperature": ["temp", "tavg", "tmin", "tmax"],
        "wind": ["wspd"],
        "gust": ["wpgt"],
    },
    can_pool=False,
)
