"""Reading airport tables: BTS's T_MASTER_CORD, or a plain list of codes with time zones or coordinates."""

import math
import zoneinfo
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, Sheet, read_sheet
from knockon.pipelines.reference.airports import EARTH_RADIUS_KM, Airport, built_in

# In Data Expo's and Kaggle's tables, `airport` is the name and the code is `iata`.
_COLUMNS = {
    "code": ["iata", "iata_code", "code", "airport_code", "faa", "airport"],
    "airport_id": ["airport_id"],
    "start_date": ["airport_start_date"],
    "thru_date": ["airport_thru_date"],
    "name": ["display_airport_name", "name", "airport_name", "airport"],
    "city": ["display_airport_city_name_full", "city"],
    "region": ["airport_state_name", "state", "region"],
    "latitude": ["latitude", "lat", "latitude_deg"],
    "longitude": ["longitude", "long", "lon", "lng", "longitude_deg"],
    "time_zone": ["tzone", "time_zone", "tz", "zone"],
}
_PLACE = {"name": pl.String, "city": pl.String, "region": pl.String, "latitude": pl.Float64, "longitude": pl.Float64}
# Both distances are judgements. A code this far from its built-in airport is another place.
SAME_PLACE_KM = 100
# No zone is guessed from an airport further away than this.
NEIGHBOUR_KM = 300


def read_airports(members: Sequence[Member]) -> pl.DataFrame:
    """A row for each entry: its id, code and start, and the place and zone of that code's latest entry."""
    entries = pl.concat(_entries(read_sheet(member, _COLUMNS)) for member in members)
    entries = entries.sort(pl.col("valid_to").is_null(), "valid_to", "valid_from", maintain_order=True)
    latest = entries.group_by("airport").agg(pl.col(*_PLACE).last(), pl.col("zone").drop_nulls().last())
    places = pl.DataFrame(map(_with_zone, latest.iter_rows(named=True)), latest.schema)
    return entries.select("airport", "airport_id", "valid_from").join(places, on="airport").unique().sort(pl.all())


def _entries(sheet: Sheet) -> pl.DataFrame:
    if not (sheet.has("time_zone") or sheet.has("latitude", "longitude") or sheet.has("airport_id")):
        hint = sheet.unread_hint(_COLUMNS, "time_zone", "latitude", "longitude")
        raise KnockonError(f"{sheet.name} lacks a time_zone column, or else latitude and longitude.", hint)
    code = sheet.airport_codes("code")
    sheet.refuse(~code.str.contains("^[A-Z0-9]{2,4}$"), "the airport's code is not 2 to 4 letters and digits.")
    if not code.count():
        raise KnockonError(f"{sheet.name} has no airport code in any row.")
    latitude, longitude = sheet.numbers_between("latitude", -90, 90), sheet.numbers_between("longitude", -180, 180)
    sheet.refuse(latitude.is_null() != longitude.is_null(), "give both latitude and longitude, or neither.")
    entries = pl.DataFrame(
        {
            "airport": code,
            "airport_id": sheet.numbers_between("airport_id", 0, 99_999, whole=True).cast(pl.Int32),
            "valid_from": sheet.dates("start_date"),
            "valid_to": sheet.dates("thru_date"),
            **{field: sheet.verbatim(field) for field in ("name", "city", "region")},
            "latitude": latitude,
            "longitude": longitude,
            "zone": _zones(sheet),
        }
    )
    first_zone = pl.col("zone").drop_nulls().first().over("airport", "valid_from")
    disagrees = entries.select(pl.col("airport").is_not_null() & (pl.col("zone") != first_zone)).to_series()
    sheet.refuse(disagrees, "this airport has another time zone on an earlier line.")
    return entries.drop_nulls("airport")


def _zones(sheet: Sheet) -> pl.Series:
    given = sheet.codes("time_zone")
    if not given.count():
        return given
    # EST and MST are in the database, but keep no daylight saving, which is seldom what is meant.
    names = {name.upper(): name for name in zoneinfo.available_timezones() if "/" in name or name == "UTC"}
    zones = given.replace_strict(names, default=None, return_dtype=pl.String)
    if (unknown := given.is_not_null() & zones.is_null()).any():
        cell = sheet.verbatim("time_zone").filter(unknown)[0]
        sheet.refuse(unknown, f"time_zone is '{cell}', which is not an IANA name such as America/Chicago.")
    return zones


def _with_zone(row: dict[str, Any]) -> dict[str, Any]:
    """Complete an airport's entry.

    Its zone is the file's, or else the built-in one. An unknown code, or a known one at another place, gets the zone
    of the nearest built-in airport.
    """
    known, latitude, longitude = built_in().get(row["airport"]), row["latitude"], row["longitude"]
    is_same = known is not None and (latitude is None or _is_near(known, latitude, longitude))
    guess = None if is_same or latitude is None else _neighbours_zone(latitude, longitude)
    if known is not None and guess is None:
        return asdict(known) | {"airport": row["airport"], "zone": row["zone"] or known.zone}
    blank = asdict(Airport(row["airport"], "", "", math.nan, math.nan, "")) | {"zone": guess}
    return blank | {field: value for field, value in row.items() if value is not None}


def _is_near(known: Airport, latitude: float, longitude: float) -> bool:
    """Signs are left out, since a lost or doubled minus is a slip and not another place."""
    here, there = _unit_vector(abs(latitude), abs(longitude)), _unit_vector(abs(known.latitude), abs(known.longitude))
    return bool(here @ there > math.cos(SAME_PLACE_KM / EARTH_RADIUS_KM))


def _neighbours_zone(latitude: float, longitude: float) -> str | None:
    directions, zones = _built_in_places()
    closeness = _unit_vector(latitude, longitude) @ directions
    return zones[closeness.argmax()] if closeness.max() > math.cos(NEIGHBOUR_KM / EARTH_RADIUS_KM) else None


@cache
def _built_in_places() -> tuple[Floats, list[str]]:
    known = built_in().values()
    return _unit_vector([it.latitude for it in known], [it.longitude for it in known]), [it.zone for it in known]


def _unit_vector(latitude: float | list[float], longitude: float | list[float]) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
