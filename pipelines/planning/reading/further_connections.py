"""The table of crews' and passengers' connections."""

import polars as pl

from knockon.pipelines.common import DAY
from knockon.pipelines.formats import read_sheet
from knockon.pipelines.planning.connections import CONNECTIONS
from knockon.pipelines.planning.reading.flight_ids import schedule_rows
from knockon.pipelines.schedules import Schedule, fields, open_member

_COLUMNS = ["from_flight_id", "to_flight_id", "kind", "min_minutes"]


def read_connections(location: str, schedule: Schedule) -> pl.DataFrame:
    """Read the connections. In a daily schedule, one to a flight that has already left is to the next day's."""
    sheet = read_sheet(open_member(location), fields.without_aliases(_COLUMNS), _COLUMNS)
    fields.require(sheet, _COLUMNS)
    source, target = (schedule_rows(sheet, field, schedule) for field in ("from_flight_id", "to_flight_id"))
    kind = sheet.verbatim("kind").str.to_lowercase()
    fields.refuse(sheet, ~kind.is_in(["crew", "passenger"]), "kind is '{}', and must be crew or passenger.", kind)
    inbound, outbound = schedule.flights[source], schedule.flights[target]
    ground = outbound["departure"] - inbound["arrival"]
    nights = ((ground < 0) & schedule.is_daily).cast(pl.Int64)
    fields.refuse(
        sheet,
        inbound["dest"] != outbound["origin"],
        "flight {} lands at {}, but flight {} leaves from {}.",
        *inbound["flight_id", "dest"],
        *outbound["flight_id", "origin"],
    )
    names = inbound["flight_id"], outbound["flight_id"]
    fields.refuse(sheet, ground + DAY * nights < 0, "flight {} lands after flight {} has left.", *names)
    columns = [source, target, kind, fields.minutes(sheet, "min_minutes").ceil().cast(pl.Int64), nights]
    return pl.DataFrame(dict(zip(CONNECTIONS, columns, strict=True)), CONNECTIONS)
