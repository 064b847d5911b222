"""The planners' schedule file. Its flights keep their own ids, so that a re-timed copy can be set beside it."""

from collections.abc import Sequence
from datetime import UTC, datetime

import polars as pl

from knockon.pipelines.common import DAY, from_epoch_minutes
from knockon.pipelines.formats import Member, Sheet, find_columns, read_sheet
from knockon.pipelines.reference import airports
from knockon.pipelines.schedules import cells

_REQUIRED = ["flight_id", "origin", "dest", "departure_utc", "arrival_utc"]
_OPTIONAL = ["tail_number", "turn_after_minutes", "carrier", "flight_number", "aircraft_model"]
ALIASES = {field: [field] for field in [*_REQUIRED, *_OPTIONAL]}
UNKNOWN_CARRIER = "?"
# An id that a lake gave.
_LAKE_ID = r"^\d{8}-(?<carrier>[^-]+)-(?:(?<number>\d{1,6})|X)-"
_FIRST_MINUTE, _LAST_MINUTE = 3 * DAY, 47_000 * DAY


def is_schedule(names: Sequence[str]) -> bool:
    return "departure_utc" in find_columns(names, ALIASES)


def read_schedule(member: Member, directory: airports.Directory) -> pl.DataFrame:
    sheet = read_sheet(member, ALIASES, _REQUIRED)
    cells.require(sheet, _REQUIRED)
    ids, (carrier, number) = _text(sheet, "flight_id"), cells.designators(sheet)
    cells.refuse(sheet, ~ids.is_first_distinct(), "flight {} is listed twice. Give each flight its own id.", ids)
    kind = "a time such as 2008-04-02T13:05Z"
    departure, arrival = (cells.parsed(sheet, field, _minute, kind) for field in ("departure_utc", "arrival_utc"))
    is_impossible = ~(arrival - departure).is_between(1, DAY)
    cells.refuse(sheet, is_impossible, "flight {} must arrive after it departs, and within a day.", ids)
    turn = sheet.numbers("turn_after_minutes")
    cells.refuse(sheet, (turn < 0) | (turn > 7 * DAY), "turn_after_minutes is {:g}, and must be 0 to 10,080.", turn)
    origin, dest = (directory.usual_codes(sheet.codes(end)).cast(pl.String) for end in ("origin", "dest"))
    leaves, lands = _local(departure, origin, directory), _local(arrival, dest, directory)
    in_id = ids.str.extract_groups(_LAKE_ID).struct
    flights = {
        "flight_id": ids,
        "flight_date": leaves.dt.date(),
        "carrier": carrier.fill_null(in_id.field("carrier")).fill_null(UNKNOWN_CARRIER),
        "flight_number": number.fill_null(in_id.field("number").cast(pl.Int32)),
        "origin": origin,
        "dest": dest,
        "departure": departure,
        "scheduled_block_minutes": (arrival - departure).cast(pl.Int32),
        "departure_hour": leaves.dt.hour().cast(pl.Int32),
        "arrival_hour": lands.dt.hour().cast(pl.Int32),
        "planned_tail": _text(sheet, "tail_number"),
        "aircraft_model": sheet.codes("aircraft_model"),
        "turn_after_minutes": turn,
    }
    placed = {"scheduled_departure_utc": from_epoch_minutes(pl.col("departure")), "is_duplicate": pl.lit(False)}
    return pl.DataFrame(flights).with_columns(**placed).sort("flight_date", "flight_id")


def _text(sheet: Sheet, field: str) -> pl.Series:
    """The user's text, less the apostrophe that kept it from being run as a formula."""
    return sheet.verbatim(field).str.replace(r"^'\s*([=+\-@])", "$1")


def _minute(cell: str) -> int:
    time = datetime.fromisoformat(cell.upper())
    minute = round(time.replace(tzinfo=time.tzinfo or UTC).timestamp() / 60)
    if len(cell) <= len("2008-04-02") or not _FIRST_MINUTE <= minute <= _LAST_MINUTE:
        raise ValueError(cell)
    return minute


def _local(minutes: pl.Series, codes: pl.Series, directory: airports.Directory) -> pl.Series:
    """An airport of unknown zone takes that of most of the others."""
    zone = codes.replace_strict({code: directory.zone(code) for code in codes.unique()}, return_dtype=pl.String)
    zone = zone.fill_null(zone.drop_nulls().mode().sort().first() or "UTC")
    utc = from_epoch_minutes(pl.col("minutes"))
    clocks = (
        pl.when(pl.col("zone") == name).then(utc.dt.convert_time_zone(name).dt.replace_time_zone(None))
        for name in zone.unique()
    )
    return pl.DataFrame({"minutes": minutes, "zone": zone}).select(pl.coalesce(clocks)).to_series()
