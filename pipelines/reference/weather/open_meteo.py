"""Open-Meteo's forecasts and history, daily or hourly, for one location or several.

A download has a block of locations, and then a block for each time step. A column's name ends in its unit. Times are at
one fixed offset from UTC, which does not follow daylight saving. The variables are those of open-meteo.com/en/docs.
"""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, Records, Sheet, known_names, open_records, read_sheet, sheet_batches
from knockon.pipelines.reference.weather.measures import DENSE_FOG_KM
from knockon.pipelines.reference.weather.readings import FileContext, Layout, Readings, in_own_unit, measure
from knockon.pipelines.reference.weather.stations import STATION_OR_AIRPORT_COLUMNS

# Each unit as Open-Meteo writes it, and as knockon does. The first of each kind is Open-Meteo's default.
_DEGREES = {"c": "c", "f": "f"}
_WATER, _SNOW = {"mm": "mm", "inch": "in"}, {"cm": "cm", "inch": "in"}
_SPEED = {"kmh": "kmh", "ms": "mps", "mph": "mph", "kn": "kt"}
_LENGTH = {"m": "m", "ft": "ft"}
# For each variable, the measure whose unit it is converted to, and its own units.
_HOURLY = {
    "temperature_2m": ("temperature_c", _DEGREES),
    **dict.fromkeys(["precipitation", "rain", "showers"], ("precipitation_mm", _WATER)),
    "snowfall": ("snowfall_mm", _SNOW),
    **dict.fromkeys(["wind_speed_10m", "wind_gusts_10m"], ("wind_mps", _SPEED)),
    "visibility": ("visibility_km", _LENGTH),
}
_DAILY = {
    **dict.fromkeys(["temperature_2m_max", "temperature_2m_min", "temperature_2m_mean"], ("temperature_c", _DEGREES)),
    **dict.fromkeys(["precipitation_sum", "rain_sum", "showers_sum"], ("precipitation_mm", _WATER)),
    "snowfall_sum": ("snowfall_mm", _SNOW),
    **dict.fromkeys(["wind_speed_10m_mean", "wind_speed_10m_max", "wind_gusts_10m_max"], ("wind_mps", _SPEED)),
    "visibility_min": ("visibility_km", _LENGTH),
}
_VARIABLES = _HOURLY | _DAILY
_PLACE_COLUMNS = {field: [field] for field in ("latitude", "longitude", "utc_offset_seconds", "location_id")}
_COLUMNS = (
    STATION_OR_AIRPORT_COLUMNS
    | {field: [field] for field in ("utc_offset_seconds", "location_id")}
    | {"time": ["time", "date"], "weather_code": ["weather_code", "weather_code (wmo code)"]}
    | {f"{name}_{unit}": [f"{name}_{unit}"] for name, (_, units) in _VARIABLES.items() for unit in units}
    | {name: [name] for name in _VARIABLES}
)
_THUNDER_CODES, _FOG_CODES = [95.0, 96.0, 99.0], [45.0, 48.0]
# Open-Meteo's own ratio: 7 cm of snow are 10 mm of water.
_SNOW_PER_WATER = 7
# The history, and some forecast models, never give a code for thunder. A forecast covers 16 days at most, so this long
# without one is taken as a sign of that. The figure is a judgement.
_DAYS_WITHOUT_THUNDER = 28
_MOST_OFFSET_SECONDS = 14 * 3600
_LOCATIONS_FIRST = re.compile(
    rb"\W*(location_id\W+)?latitude\W+longitude\W+elevation\W+utc_offset_seconds(?!.*\Wtime\W)"
)
_BLOCK_HEADER = re.compile(rb'^"?(?:location_id"?[,;\t]"?)?(latitude|time|current\w*)"?[,;\t]', re.MULTILINE)
# Unix times from 1973 to 2286. Fewer digits may be a date.
_UNIX_TIME = r"^-?\d{9,10}$"


def _fields(*variables: str) -> list[str]:
    return [field for name in variables for field in (*(f"{name}_{unit}" for unit in _VARIABLES[name][1]), name)]


@dataclass(frozen=True)
class Block:
    """One time step's rows in a download, which begin after `lines_before` lines of the file."""

    records: Records
    places: pl.DataFrame
    lines_before: int = 0

    def sheets(self) -> Iterator[Sheet]:
        """Read the rows, each with its location's coordinates and offset from UTC."""
        for sheet in sheet_batches(self.records, _COLUMNS):
            cells = sheet.cells.drop("latitude", "longitude", "utc_offset_seconds", strict=False)
            sheet = replace(sheet, cells=cells.with_columns(pl.col("line") + self.lines_before))
            if not sheet.has("time"):
                continue
            sheet = replace(sheet, cells=sheet.cells.filter(sheet.verbatim("time").is_not_null()))
            if self.places.height == 1:
                cells = sheet.cells.drop("location_id", strict=False).join(self.places, how="cross")
            else:
                numbered = sheet.cells.with_columns(sheet.codes("location_id"))
                cells = numbered.join(self.places, on="location_id", how="left", maintain_order="left")
                sheet.refuse(
                    cells["latitude"].is_null(), "location_id is none of the locations at the top of the file."
                )
            yield replace(sheet, cells=cells)


def is_download(first_line: bytes) -> bool:
    return bool(_LOCATIONS_FIRST.match(first_line))


def csv_blocks(member: Member, content: bytes) -> list[Block]:
    """Split a download at its headers. Downloads that were joined end to end each keep their own locations."""
    headers = list(_BLOCK_HEADER.finditer(content))
    blocks, places = [], None
    for header, end in zip(headers, [*(it.start() for it in headers[1:]), len(content)], strict=False):
        part = replace(member, open=partial(io.BytesIO, content[header.start() : end]))
        if header[1] == b"latitude":
            places = _places(read_sheet(part, _PLACE_COLUMNS, ["latitude", "longitude", "utc_offset_seconds"]))
        elif header[1] == b"time" and places is not None:
            lines_before = content.count(b"\n", 0, header.start())
            blocks.append(Block(open_records(part, known_names(_COLUMNS)), places, lines_before))
    return blocks


def _places(sheet: Sheet) -> pl.DataFrame:
    for field, most in (("latitude", 90), ("longitude", 360), ("utc_offset_seconds", _MOST_OFFSET_SECONDS)):
        sheet.required(sheet.numbers_between(field, -most, most))
    places = pl.DataFrame([sheet.codes(field) for field in _PLACE_COLUMNS])
    sheet.refuse(~places["location_id"].is_first_distinct(), "two locations have the same location_id.")
    return places


def json_blocks(member: Member, locations: Sequence[Mapping[str, Any]]) -> list[Block]:
    """Give the blocks of a JSON answer, as those of the same answer in CSV."""
    blocks = []
    for location in locations:
        place = [[field, location.get(field, 0)] for field in ("latitude", "longitude", "utc_offset_seconds")]
        for step in ("hourly", "daily"):
            if (series := location.get(step)) is None:
                continue
            units = location.get(f"{step}_units")
            lengths = (
                {len(it) if isinstance(it, list) else -1 for it in series.values()}
                if isinstance(series, dict)
                else {-1}
            )
            if len(lengths) != 1 or -1 in lengths or "time" not in series or not isinstance(units, dict):
                raise KnockonError(f"{member.name}: its {step} part lacks times, units or values. Download it again.")
            columns = [[f"{name} ({units.get(name, '')})", *cells] for name, cells in series.items() if name != "time"]
            content = as_csv(place) + as_csv([["time", *series["time"]], *columns])
            blocks += csv_blocks(replace(member, name=f"{member.name} ({step})"), content)
    return blocks


def as_csv(columns: Sequence[Sequence[Any]]) -> bytes:
    """Write columns, each with its name first, as CSV."""
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue().encode(errors="replace")


def _read(sheet: Sheet, context: FileContext) -> list[Readings]:
    seconds_ahead = sheet.numbers_between("utc_offset_seconds", -_MOST_OFFSET_SECONDS, _MOST_OFFSET_SECONDS).fill_null(
        0
    )
    offset = pl.duration(seconds=pl.lit(seconds_ahead), time_unit="ms")
    if is_unix := sheet.codes("time").str.contains(_UNIX_TIME).all(ignore_nulls=False):
        times = pl.select(time=(sheet.numbers("time") * 1000).cast(pl.Int64).cast(pl.Datetime("ms")), is_utc=True)
    else:
        times = sheet.timestamps("time")
    utc = times.select(pl.when("is_utc").then("time").otherwise(pl.col("time") - offset)).to_series()
    clock = times.select(pl.col("time") + offset if is_unix else "time").to_series()
    has_hours, has_days = (any(map(sheet.has, _fields(*names))) for names in (_HOURLY, _DAILY))
    notes = []
    if any(map(sheet.has, _VARIABLES)):
        notes.append("Open-Meteo columns that name no unit were taken to be in its default, metric units.")
    if sheet.has("weather_code") and _omits_thunder(sheet, clock):
        notes.append("Open-Meteo gave no thunder in four weeks or more, so it is left unknown. Its history has none.")
        thunder = pl.lit(None, pl.Float64).alias("thunder")
    else:
        thunder = pl.col("thunder")
    is_gmt = not is_unix and not times["is_utc"].all() and (seconds_ahead == 0).all()
    if not has_hours and (has_days or (clock.dt.hour() == 0).all()):
        if is_gmt and sheet.has("utc_offset_seconds"):
            notes.append("Open-Meteo's days were in GMT, and were taken as local days. Ask it for timezone=auto.")
        # Open-Meteo's Python client gives a day as its local midnight in UTC, which in the east is the day before.
        date = pl.when(times["is_utc"]).then(clock + timedelta(hours=12)).otherwise(clock).dt.date()
        return [Readings(sheet, _days(sheet).with_columns(thunder, date=date), " ".join(notes))]
    if clock.dt.minute().n_unique() > 1:
        return [Readings(sheet, pl.DataFrame(), "Open-Meteo's 15-minute figures are not read. Ask it for hourly ones.")]
    if is_gmt and not sheet.has("utc_offset_seconds"):
        notes.append("An Open-Meteo table without its first lines does not give its zone; GMT was assumed.")
    # Precipitation and gusts are those of the hour that ends at the stated time.
    rows = _hours(sheet).with_columns(thunder, time=utc - timedelta(minutes=1), is_utc=True)
    return [Readings(sheet, rows, " ".join(notes))]


def _omits_thunder(sheet: Sheet, clock: pl.Series) -> bool:
    has_thunder = measure(sheet, "weather_code").is_in(_THUNDER_CODES).any()
    return not has_thunder and clock.dt.date().n_unique() >= _DAYS_WITHOUT_THUNDER


def _variable(sheet: Sheet, name: str) -> pl.Series:
    target, units = _VARIABLES[name]
    field, unit = next(((f"{name}_{it}", it) for it in units if sheet.has(f"{name}_{it}")), (name, next(iter(units))))
    # A visibility of 9,999 m is no mark for a missing one here.
    return in_own_unit(sheet.numbers(field), target, units[unit])


def _shared(sheet: Sheet, total: str, visibility: str) -> pl.DataFrame:
    """Read the measures that days and hours both have. `total` ends the names of the sums."""
    snow, code = _variable(sheet, f"snowfall{total}"), measure(sheet, "weather_code")
    others = _variable(sheet, f"showers{total}").fill_null(0) + snow.fill_null(0) / _SNOW_PER_WATER
    return pl.select(
        precipitation_mm=_variable(sheet, f"precipitation{total}").fill_null(_variable(sheet, f"rain{total}") + others),
        snowfall_mm=snow,
        visibility_km=pl.coalesce(_variable(sheet, visibility), pl.when(code.is_in(_FOG_CODES)).then(DENSE_FOG_KM)),
        thunder=code.is_in(_THUNDER_CODES).cast(pl.Float64),
    )


def _hours(sheet: Sheet) -> pl.DataFrame:
    return _shared(sheet, "", "visibility").with_columns(
        temperature_c=_variable(sheet, "temperature_2m"),
        wind_mps=_variable(sheet, "wind_speed_10m"),
        gust_mps=_variable(sheet, "wind_gusts_10m"),
    )


def _days(sheet: Sheet) -> pl.DataFrame:
    mean = _variable(sheet, "temperature_2m_mean")
    return _shared(sheet, "_sum", "visibility_min").with_columns(
        temperature_min_c=_variable(sheet, "temperature_2m_min").fill_null(mean),
        temperature_max_c=_variable(sheet, "temperature_2m_max").fill_null(mean),
        wind_mps=_variable(sheet, "wind_speed_10m_mean"),
        gust_mps=_variable(sheet, "wind_gusts_10m_max").fill_null(_variable(sheet, "wind_speed_10m_max")),
    )


OPEN_METEO = Layout(
    _COLUMNS,
    _read,
    needs=[["time"], _fields(*(name for name in _VARIABLES if re.search("_2m|_10m|_sum", name)))],
    measures={
        "precipitation": _fields("precipitation", "rain", "precipitation_sum", "rain_sum"),
        "snowfall": _fields("snowfall", "snowfall_sum"),
        "temperature": _fields(*(name for name in _VARIABLES if name.startswith("temperature"))),
        "wind": _fields("wind_speed_10m", "wind_speed_10m_mean", "wind_speed_10m_max"),
        "gust": _fields("wind_gusts_10m", "wind_gusts_10m_max"),
        "visibility": _fields("visibility", "visibility_min"),
    },
    can_pool=False,
)
