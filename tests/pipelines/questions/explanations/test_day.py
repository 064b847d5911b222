from datetime import date

import pytest

import knockon
from support.commands import knockon_json
from support.queries import database, one


def test_a_cancelled_flight_and_a_days_delay_from_the_day_before(red_eye):
    assert "AA 4 ORD-DFW was cancelled" in str(knockon.explain(red_eye, date=date(2021, 4, 1), flight="AA4"))
    day = knockon.explain(red_eye, date="2021-04-01")
    assert day.began_at.select("airport", "outbound_minutes", "inbound_minutes").rows() == [
        ("ORD", 25, 20),
        ("DEN", 0, 25),
        ("JFK", 20, 0),
    ]
    assert "None was completed" in str(knockon.explain(red_eye, date="2021-04-01", airport="ORD"))


def test_a_day_equals_queries_of_the_flights(weather_lake):
    lake = database(weather_lake)
    day, *_ = one(lake, "select flight_date from f group by 1 order by avg(delay) desc offset 2")
    story, today = knockon.explain(weather_lake, date=day), f"flight_date = '{day}'"
    totals = story.totals
    assert (story.unusual.delay_rank, story.unusual.days) == (3, 120)
    assert (totals.flights, totals.cancelled_flights, totals.delay_minutes, totals.inherited_minutes) == one(
        lake, f"select count(delay), count_if(is_cancelled), sum(delay), sum(inherited) from f where {today}"
    )
    traced = totals.own_minutes + totals.inherited_minutes + totals.swap_delay_minutes
    assert traced == totals.delay_minutes - totals.untraced_minutes == story.began_at["outbound_minutes"].sum()
    assert (story.reported_minutes["nas"], story.cancellations["weather"]) == one(
        lake, f"select sum(nas_delay_minutes) filter (is_leg), count_if(cancellation_code = 'B') from f where {today}"
    )
    worst = one(lake, f"select flight_id from f where {today} order by caused - swap_caused desc nulls last, 1")
    assert story.chains["flight_id"][0] == worst[0]
    (weather,) = one(lake, f"select sum(weather_delay_minutes_sum) from daily_weather_split where {today}")
    assert story.weather.delay_minutes == pytest.approx(weather)
    assert "explains the past" in str(story)
    assert knockon_json("explain", "--lake", weather_lake, "--date", day) == story.to_dict()
