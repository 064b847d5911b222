"""Primary delays, as a row for each scenario and flight or as Yan and Kung's table."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, known_names, open_records, read_sheet
from knockon.pipelines.planning.evaluation import Delays
from knockon.pipelines.planning.reading.flight_ids import schedule_rows
from knockon.pipelines.schedules import Schedule, fields, header_of, open_member

# Sanjeevi and Venkatachalam say leg_id.
_DELAYS = {"scenario": ["scenario"], "flight_id": ["flight_id", "leg_id"], "delay_minutes": ["delay_minutes"]}
# The most scenarios times flights in one set of delays, which then takes 800 MB.
_MOST_DELAY_CELLS = 100_000_000


def read_delays(location: str, schedule: Schedule) -> Delays:
    """Read scenarios, both to train and to test on. Any row makes its scenario count, even with a delay of 0."""
    member = open_member(location)
    if (by_column := _by_column(member, schedule)) is not None:
        return Delays(by_column, by_column)
    sheet = read_sheet(member, _DELAYS, list(_DELAYS))
    fields.require(sheet, ["scenario", "delay_minutes"])
    names, minutes = fields.text(sheet, "scenario"), fields.minutes(sheet, "delay_minutes")
    flight = schedule_rows(sheet, "flight_id", schedule)
    sheet.refuse(flight.is_null() & (minutes > 0), "flight_id is empty.")
    is_repeat = pl.DataFrame([names, flight]).select(~pl.struct(pl.all()).is_first_distinct()).to_series()
    problem = "scenario {} lists flight {} twice."
    fields.refuse(sheet, is_repeat & flight.is_not_null(), problem, names, fields.text(sheet, "flight_id"))
    scenarios = names.unique(maintain_order=True)
    if len(scenarios) * len(schedule) > _MOST_DELAY_CELLS:
        raise KnockonError(
            f"{sheet.name} has {len(scenarios):,} scenarios; "
            f"the limit for this schedule is {_MOST_DELAY_CELLS // len(schedule):,}."
        )
    given = pl.DataFrame([names.replace_strict(scenarios, np.arange(len(scenarios))), flight, minutes]).drop_nulls()
    delays = np.zeros((len(scenarios), len(schedule)))
    delays[given["scenario"].to_numpy(), given["flight_id"].to_numpy()] = given["delay_minutes"].to_numpy()
    dates = scenarios.str.to_date("%Y-%m-%d", strict=False)
    return Delays(delays, delays, None if dates.has_nulls() else dates.arg_sort().cast(pl.Int64).to_numpy())


def _by_column(member: Member, schedule: Schedule) -> Floats | None:
    """Read a table with a row for each day and a column for each flight, or give None if the file is not one."""
    names = schedule.flights["flight_id"].to_list()
    records = open_records(member, known_names({**_DELAYS, "flights": names}))
    header = [name.strip() for name in header_of(records)]
    if "scenario" in records.names or not set(header) & set(names):
        return None
    if sorted(header) != sorted(names):
        raise KnockonError(f"{member.name} must have one column for each flight of the schedule, and no other.")
    days = []
    for batch in records.batches({name: place for place, name in enumerate(header)}):
        if batch.malformed.height:
            raise KnockonError("{}, line {}: {}.".format(member.name, *batch.malformed.row(0)))
        texts = (batch.frame[name].cast(pl.String).str.strip_chars() for name in names)
        numbers = (text.str.replace(",", ".") if records.has_decimal_comma else text for text in texts)
        days.append(np.column_stack([text.cast(pl.Float64, strict=False).to_numpy() for text in numbers]))
        if len(wrong := np.argwhere(~((days[-1] >= 0) & (days[-1] <= fields.MAX_MINUTES)))):
            line, flight = batch.lines[wrong[0, 0]], names[wrong[0, 1]]
            raise KnockonError(
                f"{member.name}, line {line}: flight {flight} needs a delay from 0 to {fields.MAX_MINUTES:,}."
            )
    if not sum(map(len, days)):
        raise KnockonError(f"{member.name} has no days.")
    return np.vstack(days)
