from datetime import date

import polars as pl
import pytest

import knockon
from knockon.pipelines.questions.explanations import tracing
from support.commands import knockon_json
from support.flights import build, flight, write_csv
from support.queries import database, one


@pytest.fixture(scope="module")
def red_eye(tmp_path_factory):
    """No turn has any buffer. Flight 2 loses 30 minutes more, and 3 regains 5 in the next month; 4 is cancelled."""
    legs = [
        ("2021-03-31", "1900", "JFK", "ORD", 0, 20),
        ("2021-03-31", "2030", "ORD", "DEN", 20, 50),
        ("2021-04-01", "0000", "DEN", "LAX", 50, 45),
    ]
    rows = [
        flight(FlightDate=day, CRSDepTime=clock, Origin=origin, Dest=dest, DepDelay=left, ArrDelay=arrived)
        | {"Flight_Number_Reporting_Airline": number, "CRSElapsedTime": 240 if number == 2 else 120}
        for number, (day, clock, origin, dest, left, arrived) in enumerate(legs, 1)
    ]
    lost = {"Flight_Number_Reporting_Airline": 4, "Cancelled": 1, "DepDelay": "", "ArrDelay": "", "Tail_Number": ""}
    folder = tmp_path_factory.mktemp("red-eye")
    rows.append(flight(FlightDate="2021-04-01", **lost))
    turns = {"turns": {"percentile": 0.1}}
    build(folder / "lake", write_csv(folder / "rows.csv", rows), until="blame", overrides=turns)
    return folder / "lake"


@pytest.mark.parametrize(
    "asked",
    [{"flight": "AA3"}, {"flight": "aa 003"}, {"flight": "AAL3"}, {"flight": 3, "carrier": "AA"}, {"tail": "101aa"}],
)
def test_each_inherited_minute_is_traced_across_midnight_in_local_time(red_eye, asked):
    story = knockon.explain(red_eye, date="2021-04-01", **asked)
    assert story.legs["is_asked"].to_list() == [False, False, True]
    assert story.legs["actual_arrival_local"].to_list() == ["2021-03-31 20:20", "2021-04-01 00:20", "2021-04-01 01:45"]
    assert "45 minutes late: 25 from AA 2 ORD-DEN, 20 from AA 1 JFK-ORD." in str(story)
    assert "19:00-1" in str(story)


def test_a_cancelled_flight_and_a_days_delay_from_the_day_before(red_eye):
    assert "AA 4 ORD-DFW was cancelled" in str(knockon.explain(red_eye, date=date(2021, 4, 1), flight="AA4"))
    day = knockon.explain(red_eye, date="2021-04-01")
    assert day.began_at.select("airport", "outbound_minutes", "inbound_minutes").rows() == [
        ("ORD", 25, 20),
        ("DEN", 0, 25),
        ("JFK", 20, 0),
    ]
    assert "None was completed" in str(knockon.explain(red_eye, date="2021-04-01", airport="ORD"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"date": "2021-04"}, "takes one day"),
        ({"date": "2021-04-09"}, "no flights in 2021-04-09"),
        ({"flight": "AA9"}, "no flight AA 9"),
        ({"flight": "3"}, "names no flight"),
        ({"flight": "ZZ3"}, "no carrier 'ZZ'"),
        ({"tail": "N101AB"}, "N101AA"),
        ({"airport": "JFK"}, "no flight from JFK"),
    ],
)
def test_mistakes_are_named(red_eye, options, words):
    with pytest.raises(knockon.KnockonError, match=words):
        knockon.explain(red_eye, **{"date": "2021-04-01"} | options)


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
    assert "no forecast" in str(story)
    assert knockon_json("explain", "--lake", weather_lake, "--date", day) == story.to_dict()


def test_without_published_pairs_the_story_is_the_same(small_lake, monkeypatch):
    published = knockon.explain(small_lake, date="2023-03-01")
    monkeypatch.setattr(tracing, "has_table", lambda *_: False)
    worked_out = knockon.explain(small_lake, date="2023-03-01")
    assert worked_out.began_at.equals(published.began_at)
    assert worked_out.chains.equals(published.chains)
    assert published.chains.select(pl.col("later_flights").min()).item() > 0
