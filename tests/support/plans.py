"""Small schedules for the planners, as frames."""

from datetime import UTC, datetime, timedelta

import polars as pl

# Midnight in Chicago and Dallas, so that minutes since then are their local time.
MIDNIGHT = datetime(2008, 4, 2, 5, tzinfo=UTC)


def at(minutes):
    return MIDNIGHT + timedelta(minutes=int(minutes))


def timetable(legs, **columns):
    """Legs are (tail, "ORD-DFW", departure), each an hour long with a turn of 30 minutes, named f0, f1 and so on."""
    rows = [
        (f"f{row}", tail, *route.split("-"), at(leaves), at(leaves + 60), 30)
        for row, (tail, route, leaves) in enumerate(legs)
    ]
    names = ["flight_id", "tail_number", "origin", "dest", "departure_utc", "arrival_utc", "turn_after_minutes"]
    return pl.DataFrame(rows, names, orient="row").with_columns(pl.Series(*column) for column in columns.items())


def scenarios(days):
    """From a row of delays for each scenario."""
    rows = [(day, f"f{row}", float(minutes)) for day, delays in enumerate(days) for row, minutes in enumerate(delays)]
    return pl.DataFrame(rows, ["scenario", "flight_id", "delay_minutes"], orient="row")
