"""Airport weather reports (METARs): the Iowa Environmental Mesonet's layout, and the codes that GHCNh shares."""

import re
import zoneinfo
from collections.abc import Sequence
from functools import cache

import polars as pl

from knockon.pipelines.common import DAY
from knockon.pipelines.formats import Sheet
from knockon.pipelines.reference.weather.measures import CLEAR_CEILING_M, SNOW_PER_WATER, TRACE_MM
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
from knockon.pipelines.reference.weather.stations import STATION_COLUMNS

_LAYERS = range(1, 5)
MESONET_MEASURES = [
    *("tmpf", "sknt", "gust", "p01i", "vsby", "wxcodes"),
    *(f"sky{part}{layer}" for part in "cl" for layer in _LAYERS),
]
MESONET_MARKS = [*MESONET_MEASURES, "tmpc", "sped", "gust_mph", "p01m"]
MESONET_COLUMNS = (
    STATION_COLUMNS | {"valid": ["valid", "valid(UTC)"]} | {field: [field] for field in [*MESONET_MARKS, "metar"]}
)
_COMMENT_BYTES = 2048
_zones = cache(zoneinfo.available_timezones)


def with_conditions(
    rows: pl.DataFrame, codes: Sequence[pl.Series], layers: Sequence[tuple[pl.Series, pl.Series]]
) -> pl.DataFrame:
    """Add thunder and snow from the present-weather codes, and the ceiling from each cloud layer's cover and base."""
    bases = [pl.when(cover.str.contains("^(BKN|OVC|VV)")).then(base) for cover, base in layers]
    is_seen = pl.any_horizontal(cover.is_not_null() & (cover != "M") for cover, _ in layers)
    rows = rows.with_columns(ceiling_m=pl.coalesce(pl.min_horizontal(bases), pl.when(is_seen).then(CLEAR_CEILING_M)))
    if not codes:
        return rows

    def reports(pattern: str) -> pl.Expr:
        return pl.any_horizontal(code.str.contains(pattern).fill_null(False) for code in codes)

    return rows.with_columns(
        thunder=reports("TS").cast(pl.Float64),
        snowfall_mm=pl.col("precipitation_mm") * SNOW_PER_WATER * reports("SN|PL|SG|FZRA|FZDZ"),
    )


def stated_zone(head: bytes) -> str | None:
    """The zone in the comment lines that a Mesonet file may begin with."""
    stated = re.search(rb"Time Zone\s*->\s*([\w/+-]+)", head[:_COMMENT_BYTES])
    return stated[1].decode() if stated and stated[1].decode() in _zones() else None


def mesonet_readings(sheet: Sheet, context: FileContext) -> Readings:
    knots, mph = METRES_A_SECOND["kt"], METRES_A_SECOND["mph"]
    water = (measure(sheet, "p01i") * MILLIMETRES["in"]).fill_null(measure(sheet, "p01m"))
    times, note = _utc_times(sheet, context.zone)
    rows = pl.select(
        time=times,
        is_utc=True,
        temperature_c=celsius(measure(sheet, "tmpf")).fill_null(measure(sheet, "tmpc")),
        wind_mps=(measure(sheet, "sknt") * knots).fill_null(measure(sheet, "sped") * mph),
        gust_mps=(measure(sheet, "gust") * knots).fill_null(measure(sheet, "gust_mph") * mph),
        visibility_km=measure(sheet, "vsby") * KILOMETRES["mi"],
        precipitation_mm=pl.when(is_trace(sheet, "p01i") | is_trace(sheet, "p01m")).then(TRACE_MM).otherwise(water),
    )
    layers = [(sheet.codes(f"skyc{layer}"), measure(sheet, f"skyl{layer}") * METRES["ft"]) for layer in _LAYERS]
    codes = [sheet.codes("wxcodes")] if sheet.has("wxcodes") else []
    return Readings(sheet, with_conditions(rows, codes, layers), note)


def _utc_times(sheet: Sheet, zone: str | None) -> tuple[pl.Series, str | None]:
    """Convert the reports' times to UTC, and give a note if their zone had to be assumed.

    Whoever asked for the file chose its zone. A report's own text has the day and time in UTC, which reveals it.
    """
    clock = sheet.timestamps("valid")["time"]
    text = sheet.cells["metar"] if sheet.has("metar") else sheet.verbatim("metar")
    stamp = text.str.extract(r"\b(\d{6})Z\b").cast(pl.Int64)
    if stamp.count():
        day, time = pl.lit(stamp // 10_000), pl.lit(clock)
        minutes = stamp // 100 % 100 * 60 + stamp % 100 - clock.dt.hour().cast(pl.Int64) * 60 - clock.dt.minute()
        days_ahead = pl.coalesce(
            pl.when((time + pl.duration(days=step)).dt.day() == day).then(step) for step in (0, 1, -1)
        )
        # To the half hour, since a corrected report keeps the time of the first.
        behind = ((days_ahead * DAY + minutes) / 30).round().cast(pl.Int64) * 30
        rows = pl.select(time=time, behind=behind, file=sheet.cells["file"])
        nearest = pl.col("behind").forward_fill().backward_fill().over("file").fill_null(0)
        return rows.select(pl.col("time") + pl.duration(minutes=nearest, time_unit="ms")).to_series(), None
    if zone:
        local = clock.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
        return local.dt.convert_time_zone("UTC").dt.replace_time_zone(None), None
    return clock, "Mesonet files with neither comment lines nor a metar column do not give their zone; UTC was assumed."
