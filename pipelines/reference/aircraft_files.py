"""Reading aircraft tables: Data Expo's planes, BTS's B-43 inventory or the FAA registry."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import KnockonError, Message, map_distinct
from knockon.pipelines.formats import (
    Member,
    Sheet,
    find_columns,
    known_names,
    likely_matches,
    open_records,
    read_sheet,
    unread_columns,
    unread_hint,
)
from knockon.pipelines.reference import faa_registry
from knockon.pipelines.reference.aircraft_models import model_name
from knockon.pipelines.reference.fleet import AIRCRAFT
from knockon.pipelines.reference.tails import clean_tail

_COLUMNS = {
    "tail_number": [
        "tailnum",
        "tail_number",
        "tail",
        "registration",
        "reg",
        "aircraft_registration",
        "ac_reg",
        "tail_no",
    ],
    "model": ["model", "aircraft_model", "aircraft_type", "ac_type", "subtype", "typecode", "equipment"],
    "manufacture_year": ["manufacture_year", "year_built", "built", "build_year", "year_of_manufacture"],
    "year": ["year"],
    "seats": ["seats", "number_of_seats", "total_seats", "seat_count", "seat_capacity"],
    "serial_number": ["serial_number"],
    "acquisition_date": ["acquisition_date"],
}
_ATTRIBUTES = ["aircraft_model", "year_built", "seats"]
# Years outside these stand for "unknown": the real files have 0, 1197, 1900 and 2756.
_YEARS = (1930, 2100)


def read_aircraft(members: Sequence[Member]) -> pl.DataFrame:
    is_registry = any(map(faa_registry.part_of, members))
    if is_registry:
        aircraft = faa_registry.read_registry(members)
    else:
        sheets = [read_sheet(member, _COLUMNS, ["tail_number", "model"]) for member in members]
        # In B-43, YEAR is the inventory's. Elsewhere it is the year the aircraft was built.
        inventories = [sheet.name for sheet in sheets if sheet.has("year", "manufacture_year")]
        others = [sheet.name for sheet in sheets if not sheet.has("year", "manufacture_year")]
        if inventories and others:
            raise KnockonError(
                f"{inventories[-1]} is a B-43 inventory and {others[-1]} is not. Give one kind of table."
            )
        aircraft = _inventory(sheets) if inventories else _planes(sheets)
    aircraft = aircraft.with_columns(year_built=pl.when(pl.col("year_built").is_between(*_YEARS)).then("year_built"))
    aircraft = aircraft.filter(pl.any_horizontal(pl.col(_ATTRIBUTES).is_not_null()))
    if aircraft.is_empty():
        raise KnockonError(f"{members[0].name} describes no airliner: no row has both a tail number and a model.")
    aircraft = aircraft.select(AIRCRAFT.names()).cast(AIRCRAFT).unique().sort(pl.all())
    # The registry gives a type's seats, which are not the airline's cabin.
    return aircraft.with_columns(is_registry=is_registry)


def unread_notes(members: Sequence[Member]) -> list[str]:
    """Name the unread columns of each table that gives no years or no seats, where one of them looks like those."""
    notes: list[str] = []
    for member in members if not any(map(faa_registry.part_of, members)) else []:
        records = open_records(member, known_names(_COLUMNS))
        found = find_columns(records.names, _COLUMNS).keys()
        wanted = {"seats": {"seats"}, "manufacture_year": {"manufacture_year", "year"}}
        missing = [field for field, any_of in wanted.items() if found.isdisjoint(any_of)]
        if likely := likely_matches(unread_columns(records, _COLUMNS), _COLUMNS, missing):
            hint = unread_hint(records, _COLUMNS, list(likely), likely)
            notes.append(Message(f"{member.name} has no column called {' or '.join(likely)}.", hint))
    return notes


def _attributes(sheet: Sheet) -> pl.DataFrame:
    built = sheet.numbers("manufacture_year" if sheet.has("manufacture_year") else "year", whole=True)
    seats = sheet.numbers_between("seats", 0, 1000, whole=True)
    return pl.DataFrame(
        {
            "tail_number": map_distinct(sheet.codes("tail_number"), clean_tail, pl.String),
            "aircraft_model": map_distinct(sheet.codes("model"), model_name, pl.String),
            "year_built": built,
            "seats": seats,
        }
    ).with_columns(
        pl.when(pl.col("year_built").is_between(*_YEARS)).then("year_built"), pl.when(pl.col("seats") > 0).then("seats")
    )


def _planes(sheets: Sequence[Sheet]) -> pl.DataFrame:
    """With no dates to go by, a tail's later aircraft takes over in the year it was built."""
    planes = pl.concat(map(_attributes, sheets)).drop_nulls(["tail_number", "aircraft_model"])
    is_later = pl.col("year_built") > pl.col("year_built").min().over("tail_number")
    planes = planes.with_columns(valid_from=pl.when(is_later).then(pl.date("year_built", 1, 1)), valid_to=None)
    return planes.sort(_ATTRIBUTES).unique(["tail_number", "valid_from"], keep="last")


def _inventory(sheets: Sequence[Sheet]) -> pl.DataFrame:
    """A year's listing holds until the next. Another aircraft under the same tail takes over on the day it came."""
    rows = pl.concat(
        _attributes(sheet).with_columns(
            year=sheet.required(sheet.numbers_between("year", *_YEARS, whole=True)),
            serial=sheet.codes("serial_number").str.strip_chars_start("0"),
            acquired=sheet.dates("acquisition_date"),
        )
        for sheet in sheets
    ).drop_nulls("tail_number")
    rows = rows.sort("tail_number", "year", "acquired", "serial", *_ATTRIBUTES).with_columns(
        pl.col(_ATTRIBUTES).forward_fill().backward_fill().over("tail_number", "serial")
    )
    is_first = pl.col("tail_number").ne_missing(pl.col("tail_number").shift())
    is_other_aircraft = pl.col("serial").ne_missing(pl.col("serial").shift())
    came_since = pl.col("acquired").dt.year().is_between(pl.col("year").shift(), "year")
    begins = pl.when(is_other_aircraft & came_since).then("acquired").otherwise(pl.date("year", 1, 1))
    is_change = is_first | pl.any_horizontal(pl.col(it).ne_missing(pl.col(it).shift()) for it in _ATTRIBUTES)
    rows = rows.with_columns(valid_from=pl.when(~is_first).then(begins), valid_to=None).filter(is_change)
    return rows.unique(["tail_number", "valid_from"], keep="last")
