"""A table of one's own, by airport and day or hour, with each column's unit in its name. Forecasts come this way."""

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import DATE_PARTS, Sheet, values
from knockon.pipelines.reference.weather.measures import TRACE_MM
from knockon.pipelines.reference.weather.readings import (
    KILOMETRES,
    METRES,
    METRES_A_SECOND,
    MILLIMETRES,
    FileContext,
    Readings,
    celsius,
    is_trace,
    measure,
)

_DEGREES = {"c": 1.0, "f": 1.0}
# For each quantity, its spellings and its units. The first of each is knockon's own.
QUANTITIES = {
    "precipitation": (["precipitation", "precip", "rain"], MILLIMETRES),
    "snowfall": (["snowfall", "snow"], MILLIMETRES),
    "snow_depth": (["snow_depth"], MILLIMETRES),
    "temperature": (["temperature", "temp"], _DEGREES),
    "temperature_min": (["temperature_min", "min_temperature", "temp_min", "min_temp", "tmin"], _DEGREES),
    "temperature_max": (["temperature_max", "max_temperature", "temp_max", "max_temp", "tmax"], _DEGREES),
    "wind": (["wind", "wind_speed"], METRES_A_SECOND),
    "gust": (["gust", "wind_gust"], METRES_A_SECOND),
    "visibility": (["visibility"], KILOMETRES),
    "ceiling": (["ceiling"], METRES),
}
_UNIT_SPELLINGS = {"in": ["inch", "inches"], "mps": ["ms"], "kt": ["kts", "knots"], "kmh": ["kph"], "mi": ["miles"]}
MEASURE_COLUMNS = {
    f"{quantity}_{unit}": [f"{name}_{suffix}" for name in names for suffix in [unit, *_UNIT_SPELLINGS.get(unit, [])]]
    for quantity, (names, units) in QUANTITIES.items()
    for unit in units
} | {"thunder": ["thunder", "thunderstorm", "is_thunder", "has_thunder"]}
_KEYS = {
    "station": ["airport", "origin", "iata", "icao", "airport_code", "station"],
    "date": ["date", "flight_date", "local_date", "day"],
    "time_utc": ["time_utc", "hour_utc", "datetime_utc", "timestamp_utc"],
    "time": ["time", "time_hour", "datetime", "timestamp", "local_time", "time_local"],
    "hour": ["hour", "local_hour"],
} | {field: [field] for field in DATE_PARTS}
CUSTOM_COLUMNS = _KEYS | MEASURE_COLUMNS | {quantity: names for quantity, (names, _) in QUANTITIES.items()}
# R's nycflights13 and anyflights packages name no units, but always use these.
NYCFLIGHTS_COLUMNS = _KEYS | {
    "temperature_f": ["temp"],
    "wind_mph": ["wind_speed"],
    "gust_mph": ["wind_gust"],
    "precipitation_in": ["precip"],
    "visibility_mi": ["visib"],
}


def custom_readings(sheet: Sheet, context: FileContext) -> Readings:
    rows = _dates_or_times(sheet).with_columns(_quantity(sheet, quantity) for quantity in QUANTITIES)
    rows = rows.with_columns(thunder=_thunder(sheet))
    if "date" in rows.columns:
        rows = rows.with_columns(pl.col("temperature_min_c", "temperature_max_c").fill_null(rows["temperature_c"]))
    return Readings(sheet, rows)


def _quantity(sheet: Sheet, quantity: str) -> pl.Series:
    """Read a quantity in whichever unit its column names, and convert it to knockon's own."""
    units = QUANTITIES[quantity][1]
    own_unit = next(iter(units))
    unit = next((unit for unit in units if sheet.has(f"{quantity}_{unit}")), None)
    if unit is None and sheet.has(quantity):
        names = " or ".join(f"{quantity}_{unit}" for unit in units)
        raise KnockonError(f"{sheet.name} does not give the unit of its {quantity} column. Name it {names}.")
    field = f"{quantity}_{unit or own_unit}"
    numbers = celsius(measure(sheet, field)) if unit == "f" else measure(sheet, field) * units[unit or own_unit]
    return pl.select(
        pl.when(is_trace(sheet, field)).then(TRACE_MM).otherwise(numbers).alias(f"{quantity}_{own_unit}")
    ).to_series()


def _thunder(sheet: Sheet) -> pl.Series:
    if not sheet.has("thunder"):
        return sheet.numbers("thunder")
    chance, unreadable = values.parse_column(sheet.cells["thunder"], values.truth, pl.Float64)
    wrong = ~chance.is_between(0, 1).fill_null(True)
    sheet.refuse(wrong if unreadable is None else wrong | unreadable, "thunder must be yes, no, or between 0 and 1.")
    return chance


def _dates_or_times(sheet: Sheet) -> pl.DataFrame:
    """Give the column `date` for a daily table, or `time` and `is_utc` for an hourly one."""
    if sheet.has("time_utc"):
        return sheet.timestamps("time_utc").with_columns(is_utc=True)
    for field in ("time", "date"):
        # A spreadsheet may give every date a time, but then it is always midnight.
        if sheet.has(field) and sheet.codes(field).str.contains(r"\d[ T]+(0?[1-9]|1[013-9]|2\d):\d\d").any():
            return sheet.timestamps(field)
    if sheet.has(*DATE_PARTS):
        days = sheet.dates_from_parts()
    elif sheet.has("date") or sheet.has("time"):
        days = sheet.required(sheet.dates("date" if sheet.has("date") else "time"))
    else:
        raise KnockonError(f"{sheet.name} lacks the column date. Add it, or time_utc for hourly weather.")
    if not sheet.has("hour") and not sheet.has("date", "time"):
        return pl.DataFrame({"date": days})
    field = "hour" if sheet.has("hour") else "time"
    if sheet.codes(field).str.contains(":").any():
        clocks, _ = values.parse_column(sheet.cells[field], values.clock, pl.Float64)
        sheet.refuse(~clocks.is_between(0, 2400).fill_null(False), f"{field} is no time of day.")
        hours = clocks // 100
    else:
        hours = sheet.required(sheet.numbers_between(field, 0, 24))
    since_midnight = (hours * 3_600_000).cast(pl.Int64).cast(pl.Duration("ms"))
    return pl.DataFrame({"time": days.cast(pl.Datetime("ms")) + since_midnight, "is_utc": False})
