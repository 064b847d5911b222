"""Reading aircraft tables."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.frames import map_distinct
from knockon.pipelines.ingest.tails import clean_tail
from knockon.pipelines.reading.archives import Member
from knockon.pipelines.reading.tables import read_sheet
from knockon.pipelines.reference.fleet import AIRCRAFT

_PLANES = {"tail_number": ["tailnum"], "model": ["model"], "year": ["year"]}


def read_aircraft(members: Sequence[Member]) -> pl.DataFrame:
    sheet = read_sheet(members[0], _PLANES, ["tail_number", "model"])
    year = sheet.numbers("year", whole=True, lenient=True)
    planes = pl.DataFrame(
        {
            "tail_number": map_distinct(sheet.codes("tail_number"), clean_tail, pl.String),
            "aircraft_model": sheet.codes("model"),
            "year_built": year.set(year < 1930, None),
        }
    ).with_columns(valid_from=None, valid_to=None, seats=None)
    return planes.drop_nulls(["tail_number", "aircraft_model"]).select(AIRCRAFT.names()).cast(AIRCRAFT).sort(pl.all())
