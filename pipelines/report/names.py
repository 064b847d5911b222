"""Names and places for the codes in the report, and the dots that trace the map."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import airportsdata

from knockon.pipelines.lake.store import Lake

_DOT_SPACING_DEGREES = 0.5


def carrier_names(lake: Lake, codes: Sequence[str]) -> list[tuple[str, str]]:
    known = _dimension(lake, "carriers", "carrier")
    return [(code, known.get(code, {}).get("carrier_name") or code) for code in codes]


def places(lake: Lake, codes: Sequence[str]) -> list[dict[str, Any]]:
    known = _dimension(lake, "airports", "airport")
    fields = ["airport_name", "city", "latitude", "longitude"]
    return [{"airport": code} | {name: known.get(code, {}).get(name) for name in fields} for code in codes]


@cache
def country_dots() -> list[tuple[float, float]]:
    """The grid points near a US airfield, as longitude and latitude. They outline the country with no map file."""
    step = _DOT_SPACING_DEGREES
    fields = [it for it in airportsdata.load("ICAO").values() if it["country"] == "US"]
    return sorted({(round(it["lon"] / step) * step, round(it["lat"] / step) * step) for it in fields})


def _dimension(lake: Lake, table: str, key: str) -> dict[str, dict[str, Any]]:
    """Empty for a lake that has not reached the dimensions stage; the page then shows codes."""
    file = f"{table}/all.parquet"
    return {row[key]: row for row in lake.read(file).to_dicts()} if lake.exists(file) else {}
