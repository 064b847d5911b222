"""The networks that the papers' authors publish, read by way of the table in UTC."""

from collections.abc import Sequence
from dataclasses import replace
from xml.etree import ElementTree

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, Sheet, known_names, read_sheet
from knockon.pipelines.reference import Directory
from knockon.pipelines.schedules import fields
from knockon.pipelines.schedules.schedule import Schedule
from knockon.pipelines.schedules.source import Layout, Source
from knockon.pipelines.schedules.tables import open_member
from knockon.pipelines.schedules.utc_table import schedule_from_sheet

YAN_KUNG_ALIASES = fields.without_aliases(["flight_id", "origin", "destination", "departure_time", "arrival_time"])
_ROUTE_COLUMNS = ["route_id", "flight_id"]
# The minimum turn of their paper, which their files leave out.
_YAN_KUNG_TURN_MINUTES = 30
_MOST_MILLISECONDS = 1e13
_XML_TAGS = {
    "flight_id": "id",
    "tail_number": "tail",
    "origin": "depPort",
    "dest": "arrPort",
    "departure_utc": "depTime",
    "arrival_utc": "arrTime",
    "turn_after_minutes": "turnTime",
}


class _XmlLegs(Sheet):
    """XML has no rows, so a fault is placed by its leg."""

    def refuse(self, rows: pl.Series, problem: str) -> None:
        if rows.any():
            raise KnockonError(f"{self.name}, leg {self.cells['line'].filter(rows)[0]}: {problem}")


def read_xml_legs(member: Member, directory: Directory) -> Schedule:
    """Read Sanjeevi and Venkatachalam's legs. As they do, cut a turn time that the timetable beats."""
    try:
        legs = ElementTree.fromstring(b"".join(member.blocks(2**20))).findall("leg")
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise KnockonError(f"{member.name} is not readable XML: {error}.") from None
    if not legs:
        raise KnockonError(f"{member.name} has no <leg>.")
    texts = {field: [leg.findtext(tag, "") for leg in legs] for field, tag in _XML_TAGS.items()}
    sheet = _XmlLegs(member.name, pl.DataFrame(texts).with_row_index("line", 1), False)
    for field, tag in _XML_TAGS.items():
        sheet.refuse(sheet.verbatim(field).is_null(), f"<{tag}> is missing.")
    return schedule_from_sheet(sheet, Source(member.name, Layout.XML_LEGS), directory).with_turns_cut()


def is_yan_kung(header: Sequence[str]) -> bool:
    return set(header) == known_names(YAN_KUNG_ALIASES)


def read_yan_kung(member: Member, routes: str | None, directory: Directory) -> Schedule:
    """Read Yan and Kung's flights, whose times are in milliseconds and whose aircraft are in the file `routes`."""
    sheet = read_sheet(member, YAN_KUNG_ALIASES, list(YAN_KUNG_ALIASES))

    def iso_times(field: str) -> pl.Series:
        milliseconds = sheet.numbers(field, whole=True)
        sheet.refuse(~milliseconds.is_between(0, _MOST_MILLISECONDS), f"{field} must be milliseconds since 1970.")
        return milliseconds.cast(pl.Int64).cast(pl.Datetime("ms")).dt.strftime("%Y-%m-%dT%H:%M:%S%.fZ")

    cells = sheet.cells.with_columns(
        dest="destination",
        departure_utc=iso_times("departure_time"),
        arrival_utc=iso_times("arrival_time"),
        turn_after_minutes=pl.lit(str(_YAN_KUNG_TURN_MINUTES)),
    )
    if routes is not None:
        cells = cells.with_columns(tail_number=_route_of(sheet.verbatim("flight_id"), routes))
    return schedule_from_sheet(replace(sheet, cells=cells), Source(member.name, Layout.YAN_KUNG), directory)


def _route_of(flight_ids: pl.Series, routes: str) -> pl.Series:
    sheet = read_sheet(open_member(routes), fields.without_aliases(_ROUTE_COLUMNS), _ROUTE_COLUMNS)
    routed = sheet.verbatim("flight_id")
    fields.refuse(sheet, ~routed.is_first_distinct(), "flight {} is listed twice.", routed)
    tails = flight_ids.replace_strict(routed, sheet.verbatim("route_id"), default=None)
    if tails.has_nulls():
        raise KnockonError(f"{routes} has no route for flight {flight_ids.filter(tails.is_null())[0]}.")
    return tails
