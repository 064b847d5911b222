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
    Layout,
    Readings,
    in_own_unit,
    is_trace,
    measure,
)
from knockon.pipelines.reference.weather.stations import STATION_COLUMNS

_LAYERS = range(1, 5)
MESONET_MEASURES = [
    *("tmpf", "sknt", "gust", "p01i", "vsby", "wxcodes"),
    *(f"sky{part}{layer}" for part in "cl" for layer in _LAYERS),
]
_MARKS = [*MESONET_MEASURES, "tmpc", "sped", "gust_mph", "p01m"]
_COLUMNS = (
    STATION_COLUMNS
    | {field: [field] for field in [*_MARKS, "metar"]}
    | {"valid": ["valid", "valid(UTC)"], "wxcodes": ["wxcodes", "presentwx"]}
)
# How the Mesonet writes a trace, unless it is asked for a T.
_TRACE_AMOUNT = 0.0001
# Reports from outside the US and its territories carry no precipitation, which the Mesonet often writes as 0. Ids of
# the lower 48 states have three letters.
_ICAO_ID, _US_PREFIX = "^[A-Z]{4}$", "^(K|P[A-HJMOPW]|T[IJ]|NSTU)"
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


def observed_part(reports: pl.Series) -> pl.Series:
    """Cut each report's text down to what was observed: after its station and time, and before any trend or remark."""
    return reports.str.extract(r"\b\d{6}Z( .*?)(?: (?:RMK|TEMPO|BECMG|NOSIG)\b|$)")


def lowest_layer(observed: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Give the cover and base of the lowest layer that makes a ceiling, or else the cover of any other."""
    cover = observed.str.extract(r" (BKN|OVC|VV)\d{3}").fill_null(observed.str.extract(" (CLR|SKC|NSC|CAVOK|FEW|SCT)"))
    return cover, observed.str.extract(r" (?:BKN|OVC|VV)([0-9]{3})").cast(pl.Float64) * 100 * METRES["ft"]


def stated_zone(head: bytes) -> str | None:
    """The zone in the comment lines that a Mesonet file may begin with."""
    stated = re.search(rb"Time Zone\s*->\s*([\w/+-]+)", head[:_COMMENT_BYTES])
    return stated[1].decode() if stated and stated[1].decode() in _zones() else None


def _read(sheet: Sheet, context: FileContext) -> list[Readings]:
    knots, mph = METRES_A_SECOND["kt"], METRES_A_SECOND["mph"]
    inches, millimetres = measure(sheet, "p01i"), measure(sheet, "p01m")
    water = (inches * MILLIMETRES["in"]).fill_null(millimetres)
    traces = is_trace(sheet, "p01i") | is_trace(sheet, "p01m") | (inches.fill_null(millimetres) == _TRACE_AMOUNT)
    station = sheet.codes("station")
    is_unmeasured = station.str.contains(_ICAO_ID) & ~station.str.contains(_US_PREFIX) & (water == 0)
    times, note = _utc_times(sheet, context.zone)
    rows = pl.select(
        time=times,
        is_utc=True,
        temperature_c=in_own_unit(measure(sheet, "tmpf"), "temperature_c", "f").fill_null(measure(sheet, "tmpc")),
        wind_mps=(measure(sheet, "sknt") * knots).fill_null(measure(sheet, "sped") * mph),
        gust_mps=(measure(sheet, "gust") * knots).fill_null(measure(sheet, "gust_mph") * mph),
        visibility_km=measure(sheet, "vsby") * KILOMETRES["mi"],
        precipitation_mm=pl.when(traces).then(TRACE_MM).when(~is_unmeasured).then(water),
    )
    layers = [(sheet.codes(f"skyc{layer}"), measure(sheet, f"skyl{layer}") * METRES["ft"]) for layer in _LAYERS]
    codes = [sheet.codes("wxcodes")] if sheet.has("wxcodes") else []
    if sheet.has("metar") and not sheet.has("wxcodes", "skyc1"):
        observed = observed_part(sheet.cells["metar"])
        codes, layers = codes or [observed], [*layers, lowest_layer(observed)]
    return [Readings(sheet, with_conditions(rows, codes, layers), note)]


def _utc_times(sheet: Sheet, zone: str | None) -> tuple[pl.Series, str | None]:
    """Convert the reports' times to UTC, and give a note if their zone had to be assumed.

    Whoever asked for the file chose its zone. A report's own text has the day and time in UTC, which reveals it.
    """
    clock = sheet.timestamps("valid")["time"]
    text = sheet.cells["metar"] if sheet.has("metar") else sheet.verbatim("metar")
    stamp = text.str.extract(r"\b([0-9]{6})Z\b").cast(pl.Int64)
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


MESONET = Layout(
    _COLUMNS,
    _read,
    needs=[["station"], ["valid"], _MARKS],
    measures={
        "precipitation": ["p01i", "p01m"],
        "temperature": ["tmpf", "tmpc"],
        "wind": ["sknt", "sped"],
        "gust": ["gust", "gust_mph"],
        "visibility": ["vsby"],
        "thunder": ["wxcodes", "metar"],
    },
)
