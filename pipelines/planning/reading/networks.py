"""The papers' published networks, laid out as the usual schedule table."""

from dataclasses import replace
from xml.etree import ElementTree

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, Sheet, read_sheet
from knockon.pipelines.planning.reading import cells

YAN_KUNG_FLIGHTS = ["flight_id", "origin", "destination", "departure_time", "arrival_time"]
_ROUTES = ["route_id", "flight_id"]
_YAN_KUNG_TURN_MINUTES = 30
_TAGS = {
    "flight_id": "id",
    "tail_number": "tail",
    "origin": "depPort",
    "dest": "arrPort",
    "departure_utc": "depTime",
    "arrival_utc": "arrTime",
    "turn_after_minutes": "turnTime",
}


class _Legs(Sheet):
    """XML has no rows, so a fault is placed by its leg."""

    def refuse(self, rows: pl.Series, problem: str) -> None:
        if rows.any():
            raise KnockonError(f"{self.name}, leg {self.cells['line'].filter(rows)[0]}: {problem}")


def xml_sheet(member: Member) -> Sheet:
    """Sanjeevi and Venkatachalam's legs."""
    try:
        legs = ElementTree.fromstring(b"".join(member.blocks(2**20))).findall("leg")
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise KnockonError(f"{member.name} is not readable XML: {error}.") from None
    if not legs:
        raise KnockonError(f"{member.name} has no <leg>.")
    texts = {field: [leg.findtext(tag, "") for leg in legs] for field, tag in _TAGS.items()}
    sheet = _Legs(member.name, pl.DataFrame(texts).with_row_index("line", 1), False)
    for field, tag in _TAGS.items():
        sheet.refuse(sheet.verbatim(field).is_null(), f"<{tag}> is missing.")
    return sheet


def yan_kung_sheet(member: Member, routes: str | None) -> Sheet:
    """Their flights have times in milliseconds, and their aircraft in a second file."""
    if routes is None:
        raise KnockonError(
            f"{member.name} names no aircraft. Give --routes a file with the columns {', '.join(_ROUTES)}."
        )
    sheet = read_sheet(member, cells.named(YAN_KUNG_FLIGHTS), YAN_KUNG_FLIGHTS)
    routed = read_sheet(cells.open_member(routes), cells.named(_ROUTES), _ROUTES)
    names = routed.verbatim("flight_id")
    cells.refuse(routed, ~names.is_first_distinct(), "flight {} is listed twice.", names)
    tails = sheet.verbatim("flight_id").replace_strict(names, routed.verbatim("route_id"), default=None)
    if tails.has_nulls():
        raise KnockonError(f"{routes} has no route for flight {sheet.cells['flight_id'].filter(tails.is_null())[0]}.")

    def clock(field: str) -> pl.Series:
        milliseconds = sheet.numbers(field, whole=True)
        sheet.refuse(~milliseconds.is_between(0, 1e13), f"{field} must be milliseconds since 1970.")
        return milliseconds.cast(pl.Int64).cast(pl.Datetime("ms")).dt.strftime("%Y-%m-%dT%H:%M:%S%.fZ")

    table = sheet.cells.with_columns(
        tail_number=tails,
        dest="destination",
        departure_utc=clock("departure_time"),
        arrival_utc=clock("arrival_time"),
        turn_after_minutes=pl.lit(str(_YAN_KUNG_TURN_MINUTES)),
    )
    return replace(sheet, cells=table)
