"""Finding the flights that a table names in its schedule."""

import numpy as np
import polars as pl

from knockon.pipelines.formats import Sheet
from knockon.pipelines.schedules import Schedule, fields


def schedule_rows(sheet: Sheet, field: str, schedule: Schedule) -> pl.Series:
    """Give the schedule's row for each id in a field, or null for a blank. An unknown id is refused."""
    ids, known = fields.text(sheet, field), schedule.flights["flight_id"]
    rows = ids.replace_strict(known, np.arange(len(schedule)), default=None).cast(pl.Int64)
    # A timetable has no ids of its own, so its user may never have seen one.
    example = pl.repeat(known[0], len(ids), eager=True)
    problem = "flight {} is not in the schedule, whose first flight_id is {}."
    fields.refuse(sheet, rows.is_null() & ids.is_not_null(), problem, ids, example)
    return rows
