"""Cells of an export that say several things at once: a flight's designator, its route and its status."""

import re

import polars as pl

from knockon.pipelines.common import map_distinct
from knockon.pipelines.formats import values
from knockon.pipelines.reference import usual_carrier_code

# An airline's ICAO or IATA code and a flight's number, which a call sign may end with letters.
DESIGNATOR = re.compile(r"^([A-Z]{3}|[A-Z][A-Z\d]|\d[A-Z])[ -]?\d{1,4}[A-Z]{0,2}$")
# A code alone, one in brackets after the airport's name, or the first of two, as in `LHR/EGLL`.
AIRPORT = re.compile(r"^([A-Z]{3,4})(?: ?/ ?[A-Z]{3,4})?$|\(([A-Z]{3,4})(?: ?/ ?[A-Z]{3,4})?\)$")
_ROUTE = re.compile(r"([A-Z]{3,4})\W+([A-Z]{3,4})|([A-Z]{3})([A-Z]{3})")
_CANCELLED = re.compile(r"CANCEL.*|CANX|CNLD?|CNCL|CNX|CXL?D?|ANN?UL.*")
_DIVERTED = re.compile(r"DIVER.*|DIV|DVT|DV|REDIRECTED|DESVIADO|ALTERNADO")


def carrier(cell: str) -> str | None:
    """Parse a carrier's code, alone or at the start of a flight's designator."""
    code = values.code(cell)
    designator = DESIGNATOR.match(code) if code and len(code) > 3 else None
    return code and usual_carrier_code(designator[1] if designator else code)


def designated_carrier(cell: str) -> str | None:
    designator = DESIGNATOR.match(values.code(cell) or "")
    return usual_carrier_code(designator[1]) if designator else None


def airport(cell: str) -> str | None:
    text = values.airport(cell)
    found = AIRPORT.search(text) if text and len(text) > 4 else None
    return found[1] or found[2] if found else text


def flag(cell: str, decimal_comma: bool = False) -> float | None:
    """Parse a yes or no, which in a column of cancellations or diversions may be the word itself or a cross."""
    text = values.clean(cell) or ""
    is_word = text == "X" or _CANCELLED.fullmatch(text) or _DIVERTED.fullmatch(text)
    return 1 if is_word else values.truth(cell, decimal_comma)


def status(cell: str) -> str | None:
    """Give `cancelled`, `diverted` or None. A lone C or X is `perhaps cancelled`, since C may be for completed."""
    text = values.clean(cell) or ""
    if text in ("C", "X"):
        return "perhaps cancelled"
    return "cancelled" if _CANCELLED.fullmatch(text) else "diverted" if _DIVERTED.fullmatch(text) else None


def route_ends(routes: pl.Series) -> list[pl.Series]:
    """Split routes such as `JFK-BOS` into the columns `origin` and `dest`."""

    def ends(cell: str) -> list[str | None]:
        route = _ROUTE.fullmatch(values.clean(cell) or "")
        return [code for code in route.groups() if code] if route else [None, None]

    origin = map_distinct(routes, lambda cell: ends(cell)[0], pl.String)
    return [origin.alias("origin"), map_distinct(routes, lambda cell: ends(cell)[1], pl.String).alias("dest")]
