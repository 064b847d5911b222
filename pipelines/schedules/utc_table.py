"""A table with a row for each flight, in UTC. Flights keep their own ids, so a re-timed copy can be set beside it."""

from dataclasses import replace

import polars as pl

from knockon.pipelines.common import DAY, distinct
from knockon.pipelines.formats import Records, Sheet, read_sheet
from knockon.pipelines.reference import Directory
from knockon.pipelines.schedules import fields
from knockon.pipelines.schedules.schedule import Schedule
from knockon.pipelines.schedules.source import Layout, Source
from knockon.pipelines.schedules.tables import original_table
from knockon.pipelines.schedules.times import local_minutes

REQUIRED = ["flight_id", "origin", "dest", "departure_utc", "arrival_utc"]
_LABELS = ["tail_number", "duty_id", "carrier", "flight_number", "aircraft_model"]
_FOR_PLANNING = ["duty_id", "passengers", "window_minutes", "max_earlier_minutes", "max_later_minutes"]
_FOR_ALL = [*REQUIRED, "tail_number", "carrier", "flight_number", "aircraft_model", "turn_after_minutes"]
ALIASES = fields.without_aliases([*_FOR_ALL, *_FOR_PLANNING])
_MOST_PASSENGERS = 10_000


def read_utc_table(records: Records, directory: Directory, *, is_for_planning: bool) -> Schedule:
    """Read the table. The columns that only the planners use are left unread for others, whatever they hold."""
    sheet = read_sheet(records.member, ALIASES if is_for_planning else fields.without_aliases(_FOR_ALL), REQUIRED)
    table = original_table(records, sheet, ALIASES) if is_for_planning else None
    return schedule_from_sheet(sheet, Source(sheet.name, Layout.UTC_TABLE, table=table), directory)


def schedule_from_sheet(sheet: Sheet, source: Source, directory: Directory) -> Schedule:
    """Type and check cells that are under this table's names. The papers' networks come through here too."""
    fields.require(sheet, REQUIRED)
    (departure, arrival), rounded = fields.utc_minutes(sheet, ["departure_utc", "arrival_utc"])
    ids = fields.text(sheet, "flight_id")
    fields.refuse(sheet, ~ids.is_first_distinct(), "flight {} is listed twice. Give each flight its own id.", ids)
    fields.refuse(sheet, arrival <= departure, "flight {} does not arrive after it departs.", ids)
    turn = fields.minutes(sheet, "turn_after_minutes", is_optional=True)

    def window(field: str) -> pl.Series:
        return fields.minutes(sheet, field, is_optional=True).cast(pl.Int64)

    flights = pl.DataFrame(
        {
            "flight_id": ids,
            "origin": fields.airports(sheet, "origin"),
            "dest": fields.airports(sheet, "dest"),
            "departure": departure,
            "arrival": arrival,
            "block_minutes": (arrival - departure).cast(pl.Int32, strict=False),
            "turn": turn.ceil().cast(pl.Int64),
            "turn_after_minutes": turn,
            **{field: fields.text(sheet, field) for field in _LABELS},
            "passengers": _passengers(sheet),
            "earlier": window("max_earlier_minutes").fill_null(window("window_minutes")),
            "later": window("max_later_minutes").fill_null(window("window_minutes")),
        }
    ).with_columns(
        pl.col("carrier").str.to_uppercase(),
        # A spreadsheet or pandas turns numbers with gaps into decimals.
        pl.col("flight_number").str.strip_suffix(".0"),
        is_duplicate=False,
    )
    schedule = Schedule(_with_local_times(flights, directory), source=replace(source, lines=sheet.cells["line"]))
    if rounded:
        return schedule.with_note(f"{sheet.name}: times with seconds are rounded to the minute ({rounded:,} of them).")
    return schedule


def _passengers(sheet: Sheet) -> pl.Series:
    """Read anything but a count as unknown: a user's own column of this name may hold notes."""
    counts = sheet.numbers("passengers", lenient=True)
    return counts.set(~counts.is_between(0, _MOST_PASSENGERS).fill_null(True), None)


def _with_local_times(flights: pl.DataFrame, directory: Directory) -> pl.DataFrame:
    leaves = _by_local_clock(flights["origin"], flights["departure"], directory)
    lands = _by_local_clock(flights["dest"], flights["arrival"], directory)
    return flights.with_columns(
        flight_date=(leaves // DAY).cast(pl.Date),
        departure_hour=(leaves % DAY // 60).cast(pl.Int32),
        arrival_hour=(lands % DAY // 60).cast(pl.Int32),
    )


def _by_local_clock(airports: pl.Series, minutes: pl.Series, directory: Directory) -> pl.Series:
    """Give local minutes. An airport of unknown zone takes that of most of the others."""
    codes = directory.usual_codes(airports).cast(pl.String)
    known = {code: zone for code in distinct(codes) if (zone := directory.zone(code))}
    zone_of_flight = codes.replace_strict(known, default=None, return_dtype=pl.String)
    commonest = str(zone_of_flight.drop_nulls().mode().sort().first() or "UTC")
    return local_minutes(codes, minutes, dict.fromkeys(distinct(codes), commonest) | known)
