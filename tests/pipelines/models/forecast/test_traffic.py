from datetime import datetime, timedelta
from itertools import permutations
from zoneinfo import ZoneInfo

import polars as pl

from knockon.pipelines.models.forecast.traffic import with_local_minutes, with_minutes
from knockon.pipelines.reference.airports import Directory

ZONES = {"DEL": "Asia/Kolkata", "KTM": "Asia/Kathmandu", "DXB": "Asia/Dubai", "LHR": "Europe/London"}


def test_local_minutes_are_right_in_zones_that_are_not_whole_hours_from_utc():
    rows, expected = [], []
    for origin, dest in permutations(ZONES, 2):
        for step in range(0, 1440, 35):
            departure = datetime(2023, 5, 1, tzinfo=ZoneInfo("UTC")) + timedelta(minutes=step)
            leaves = departure.astimezone(ZoneInfo(ZONES[origin]))
            arrives = (departure + timedelta(minutes=200)).astimezone(ZoneInfo(ZONES[dest]))
            rows.append((origin, dest, leaves.date(), departure, 200, leaves.hour, arrives.hour))
            clocks = (it.replace(tzinfo=None) - datetime(1970, 1, 1) for it in (leaves, arrives))
            expected.append(tuple(it // timedelta(minutes=1) for it in clocks))
    names = "origin dest flight_date scheduled_departure_utc scheduled_block_minutes departure_hour arrival_hour"
    flights = pl.DataFrame(rows, names.split(), orient="row").cast({pl.Datetime: pl.Datetime("ms", "UTC")})
    flights = with_local_minutes(with_minutes(flights), Directory())
    assert flights["local_departure", "local_arrival"].rows() == expected
