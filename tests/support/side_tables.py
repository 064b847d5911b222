"""Saving and reading side tables, and flights to try them on."""

from datetime import date

import polars as pl

from knockon.pipelines.formats.archives import members
from knockon.pipelines.reference import fleet
from knockon.pipelines.reference.stage import READERS
from support.flights import flight, write_csv

T100 = "YEAR,MONTH,CARRIER,ORIGIN,DEST,CLASS,DEPARTURES_PERFORMED,SEATS,PASSENGERS\n"
B43 = "YEAR,MANUFACTURE_YEAR,SERIAL_NUMBER,TAIL_NUMBER,NUMBER_OF_SEATS,MODEL,ACQUISITION_DATE\n"


def saved(folder, text, name="side.csv"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def read(kind, *paths):
    return READERS[kind]([member for path in paths for member in members(str(path))])


def flown_by(aircraft, tail, *days):
    flights = pl.DataFrame({"tail_number": tail, "flight_date": [date.fromisoformat(day) for day in days]})
    return fleet.with_aircraft(flights, aircraft)["aircraft_model", "aircraft_age_years", "seats"].rows()


def daily(folder, days=31):
    rows = [flight(FlightDate=f"2021-03-{day + 1:02d}") for day in range(days)]
    return write_csv(folder / "rows.csv", rows)
