"""Made-up flights between one-letter airports, replayed with no lake."""

from datetime import date, timedelta

import polars as pl

from knockon.pipelines.questions.itineraries.query import Query
from knockon.pipelines.questions.itineraries.scheduled.runs import replay_days
from knockon.pipelines.questions.itineraries.scheduled.timetable import in_minutes, timetable_for

FIRST = date(2021, 3, 1)
MIDNIGHT = (FIRST - date(1970, 1, 1)).days * 1440


def leg(route, hour, block=60, *, late=0, left=None, fate="flown", number=1, carrier="AA"):
    """A flight between one-letter airports, `hour` hours after the first midnight. Local time is UTC."""
    departs = round(hour * 60)
    return {
        "flight_date": FIRST + timedelta(days=departs // 1440),
        "carrier": carrier,
        "flight_number": number,
        "origin": route[0],
        "dest": route[1],
        "scheduled_departure_utc": (MIDNIGHT + departs) * 60_000,
        "scheduled_arrival_utc": (MIDNIGHT + departs + block) * 60_000,
        "departure_clock": departs % 1440,
        "arrival_clock": (departs + block) % 1440,
        "departure_delay_minutes": late if left is None else left,
        "arrival_delay_minutes": late,
        "is_cancelled": fate == "cancelled",
        "is_diverted": fate == "diverted",
        "is_arrival_missing": False,
    }


def replayed(legs, days=1, **options):
    query = Query("A", "Z", **options)
    timetable = timetable_for(in_minutes(pl.LazyFrame(legs)), query)
    return timetable, replay_days(timetable, query, [FIRST + timedelta(days=it) for it in range(days)])
