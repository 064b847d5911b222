"""Names and places for the codes in the report."""

from collections.abc import Sequence
from typing import Any

from knockon.pipelines.lake import Store


def carrier_names(lake: Store, codes: Sequence[str]) -> list[tuple[str, str]]:
    known = _dimension(lake, "carriers", "carrier")
    return [(code, known.get(code, {}).get("carrier_name") or code) for code in codes]


def places(lake: Store, codes: Sequence[str]) -> list[dict[str, Any]]:
    known = _dimension(lake, "airports", "airport")
    fields = ["airport_name", "city", "latitude", "longitude"]
    return [{"airport": code} | {name: known.get(code, {}).get(name) for name in fields} for code in codes]


def _dimension(lake: Store, table: str, key: str) -> dict[str, dict[str, Any]]:
    """Empty for a lake that has not reached the dimensions stage; the page then shows codes."""
    file = f"{table}/all.parquet"
    return {row[key]: row for row in lake.read(file).to_dicts()} if lake.exists(file) else {}
