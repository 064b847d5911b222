"""Reading T-100 segment files: domestic, international or all-carrier."""

from collections.abc import Sequence

import airportsdata
import polars as pl

from knockon.pipelines.formats import Member, Sheet, read_sheet
from knockon.pipelines.reference.carriers import CARRIER_SUFFIX
from knockon.pipelines.reference.traffic import SEGMENTS

_REQUIRED = ["departures_performed", "year", "month", "origin", "dest"]
_OPTIONAL = ["seats", "passengers", "class", "origin_wac", "dest_wac"]
_COLUMNS = {field: [field] for field in _REQUIRED + _OPTIONAL} | {"carrier": ["carrier", "unique_carrier"]}
_SEGMENT = ["month", "carrier", "origin", "dest"]
# Scheduled passenger service. G is scheduled cargo; L and P are charters.
_PASSENGER_CLASSES = ["A", "C", "E", "F"]
# BTS counts the territories as domestic, and gives them and the states world area codes under 100.
_HOME = {"US", "PR", "VI", "GU", "AS", "MP", "UM"}
_FIRST_FOREIGN_AREA = 100
_MAX_COUNT = 10**8


def read_segments(members: Sequence[Member]) -> pl.DataFrame:
    """Files add up, but a carrier's month on a segment comes from the last file that has it."""
    tables = [_segments(read_sheet(member, _COLUMNS, _REQUIRED)) for member in members]
    segments = pl.concat(tables).unique(_SEGMENT, keep="last")
    return segments.select(SEGMENTS.names()).cast(SEGMENTS).sort(_SEGMENT)


def _segments(sheet: Sheet) -> pl.DataFrame:
    origin, dest = (sheet.required(sheet.airport_codes(end)) for end in ("origin", "dest"))
    rows = pl.DataFrame(
        {
            "year": sheet.required(sheet.numbers_between("year", 1970, 2100, whole=True)).cast(pl.Int32),
            "month": sheet.required(sheet.numbers_between("month", 1, 12, whole=True)).cast(pl.Int32),
            "carrier": sheet.codes("carrier").str.replace(CARRIER_SUFFIX, ""),
            "origin": origin,
            "dest": dest,
            "is_international": _is_abroad(sheet, "origin_wac", origin) | _is_abroad(sheet, "dest_wac", dest),
            "departures": sheet.required(sheet.numbers_between("departures_performed", 0, _MAX_COUNT, whole=True)),
            **{field: sheet.numbers_between(field, 0, _MAX_COUNT, whole=True) for field in ("seats", "passengers")},
            "is_scheduled": sheet.codes("class").is_in(_PASSENGER_CLASSES).fill_null(True),
        }
    )
    carries = pl.col("is_scheduled") & (pl.col("passengers") > 0) & (pl.col("departures") > 0)
    totals = rows.group_by("year", *_SEGMENT).agg(
        pl.col("is_international").any(),
        pl.col("departures").sum(),
        pl.col("seats", "passengers").filter(carries).sum(),
        passenger_departures=pl.col("departures").filter(carries).sum(),
    )
    return totals.with_columns(month=pl.date("year", "month", 1))


def _is_abroad(sheet: Sheet, area_field: str, codes: pl.Series) -> pl.Series:
    by_area = sheet.numbers(area_field, whole=True) >= _FIRST_FOREIGN_AREA
    if not by_area.has_nulls():
        return by_area
    foreign = [code for code, airport in airportsdata.load("IATA").items() if airport["country"] not in _HOME]
    return by_area.fill_null(codes.is_in(foreign))
