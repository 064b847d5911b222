from datetime import date, time, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import knockon
from knockon.kernels.two_moment import propagate
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.lake.store import Store
from knockon.pipelines.questions.itineraries.query import Query
from knockon.pipelines.questions.itineraries.scheduled.answer import scheduled_itineraries
from knockon.pipelines.questions.itineraries.scheduled.modelled import chance_within
from knockon.pipelines.questions.itineraries.scheduled.ranking import rank
from knockon.pipelines.questions.itineraries.scheduled.runs import replay_days
from knockon.pipelines.questions.itineraries.scheduled.timetable import prepare, timetable_for
from support.flights import build, flight, table, write_csv

FIRST = date(2021, 3, 1)
MIDNIGHT = (FIRST - date(1970, 1, 1)).days * 1440


def leg(route, hour, block=60, *, late=0, left=None, fate="flown", number=1):
    """A flight between one-letter airports, `hour` hours after the first midnight. Local time is UTC."""
    departs = round(hour * 60)
    return {
        "flight_date": FIRST + timedelta(days=departs // 1440),
        "carrier": "AA",
        "flight_number": number,
        "origin": route[0],
        "dest": route[1],
        "scheduled_departure_utc": (MIDNIGHT + departs) * 60_000,
        "scheduled_arrival_utc": (MIDNIGHT + departs + block) * 60_000,
        "departure_hour": departs // 60 % 24,
        "arrival_hour": (departs + block) // 60 % 24,
        "departure_delay_minutes": late if left is None else left,
        "arrival_delay_minutes": late,
        "is_cancelled": fate == "cancelled",
        "is_diverted": fate == "diverted",
        "is_arrival_missing": False,
    }


def replayed(legs, days=1, **options):
    query = Query("A", "Z", **options)
    timetable = timetable_for(prepare(pl.LazyFrame(legs)), query)
    return timetable, replay_days(timetable, query, [FIRST + timedelta(days=it) for it in range(days)])


LATER = [leg("AH", 11), leg("HZ", 13), leg("HZ", 15)]


@pytest.mark.parametrize(
    ("legs", "delay", "boarded", "is_stranded"),
    [
        pytest.param([leg("AH", 8, late=20), leg("HZ", 10), *LATER], 0, 2, False, id="made to the minute"),
        pytest.param([leg("AH", 8, late=21), leg("HZ", 10), *LATER], 180, 1, False, id="missed by a minute"),
        pytest.param([leg("AH", 8, late=50), leg("HZ", 10, late=30), *LATER], 30, 2, False, id="saved by a delay"),
        pytest.param([leg("AH", 8, fate="cancelled"), leg("HZ", 10), *LATER], 180, 0, False, id="first cancelled"),
        pytest.param([leg("AH", 8), leg("HZ", 10, fate="cancelled"), *LATER], 180, 1, False, id="onward cancelled"),
        pytest.param([leg("AH", 8), leg("HZ", 10, fate="diverted"), leg("HZ", 11), *LATER], 180, 2, False, id="divert"),
        pytest.param([leg("AH", 8, late=60), leg("HZ", 10), leg("HZ", 30)], 1200, 1, True, id="overnight"),
        pytest.param([leg("AH", 8, late=60), leg("HZ", 10)], 1440, 1, True, id="no way on"),
        pytest.param([leg("AH", 22.5), leg("HZ", 24.5, late=5)], 5, 2, False, id="midnight"),
        pytest.param([leg("AH", 21, late=60), leg("HZ", 23), leg("HZ", 24.5)], 90, 1, False, id="rebooked at 00:30"),
        pytest.param([leg("AH", 23.5, 120), leg("HZ", 28)], 0, 2, False, id="a planned night is no stranding"),
        pytest.param(
            [leg("AH", 8, late=60), leg("HZ", 10), leg("HZ", 13, late=300), leg("HZ", 14)],
            480,
            1,
            False,
            id="no foresight",
        ),
    ],
)
def test_a_crafted_day(legs, delay, boarded, is_stranded):
    run = replayed(legs)[1].sort("clock", "minutes").row(0, named=True)
    assert (run["delay"], run["legs_boarded"], run["is_stranded"]) == (delay, boarded, is_stranded)


def ways(flights, airport, ready, legs, gap):
    """Every scheduled way to Z, as row numbers."""
    for row, it in enumerate(flights):
        if legs and it["origin"] == airport and it["departs"] >= ready:
            if it["dest"] == "Z":
                yield [row]
            else:
                yield from ([row, *rest] for rest in ways(flights, it["dest"], it["arrives"] + gap, legs - 1, gap))


def travel(flights, plan, max_legs, gap):
    due, plan = flights[plan[-1]]["arrives"], list(plan)
    airport, since, ready = "A", flights[plan[0]]["departs"], 0
    is_broken = slept = False
    while airport != "Z":
        if is_broken:
            options = ways(flights, airport, ready, max_legs, gap)
            plan = min(options, key=lambda way: (flights[way[-1]]["arrives"], len(way), way[0]), default=None)
            if plan is None:
                return 1440, True
        it = flights[plan.pop(0)]
        slept |= is_broken and any(minute % 1440 == 180 for minute in range(since, it["departs"] + 1))
        if it["is_cancelled"]:
            is_broken, ready = True, max(ready, it["departs"] + max(gap, 1))
        elif it["left"] < ready:
            is_broken, ready = True, max(ready, it["departs"] + 1)
        elif it["is_diverted"]:
            is_broken, since = True, it["arrives"] + max(it["left"] - it["departs"], 0)
            ready = since + gap
        else:
            airport, since, ready = it["dest"], it["landed"], it["landed"] + gap
    return min(since - due, 1440), slept or since - due >= 1440


def worth_judging(flights, max_legs, gap):
    every = [way for way in ways(flights, "A", 0, max_legs, gap) if flights[way[0]]["flight_date"] == FIRST]
    minutes = {tuple(way): flights[way[-1]]["arrives"] - flights[way[0]]["departs"] for way in every}
    return [
        way
        for way, took in minutes.items()
        if took <= min(minutes.values()) + 180
        and len({flights[row]["origin"] for row in way}) == len(way)
        and all(flights[b]["departs"] - flights[a]["arrives"] <= 240 for a, b in pairwise(way))
        and not any(it[0] == way[0] and len(it) < len(way) and minutes[it] <= took for it in minutes)
    ]


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 30, 45]))
def test_the_replay_agrees_with_one_traveller_at_a_time(seed, max_legs, gap):
    random = np.random.default_rng(seed)
    legs = [
        leg(
            random.choice(["AB", "AB", "AC", "BC", "CB", "BA", "BZ", "CZ", "CZ", "AZ"][: 9 + seed % 2]).item(),
            random.integers(56, 128) / 4,
            int(random.choice([45, 60, 120])),
            late=(late := int(random.choice([-15, 0, 0, 15, 60, 180]))),
            left=late + int(random.choice([-15, 0, 15])),
            fate=random.choice(["flown", "cancelled", "diverted"], p=[0.75, 0.15, 0.1]).item(),
        )
        for _ in range(random.integers(1, 45))
    ]
    timetable, runs = replayed(legs, max_legs=max_legs, min_connection=gap)
    flights = timetable.flights.to_dicts()
    found = {tuple(it["plan"][: it["legs"]]): (it["delay"], it["is_stranded"]) for it in runs.to_dicts()}
    assert found == {way: travel(flights, way, max_legs, gap) for way in worth_judging(flights, max_legs, gap)}


def test_an_itinerary_keeps_its_history_through_new_numbers_and_small_retimings():
    hours = [12] * 5 + [8] * 10 + [8.25] * 10
    ranked, _ = rank(replayed([leg("AZ", 24 * day + it, number=day) for day, it in enumerate(hours)], 25)[1])
    assert ranked.select("clock", "days").rows() == [(495, 20)]


def test_stranded_days_stay_in_the_percentiles():
    legs = [leg("AZ", 24 * day + 8, late=day, fate="cancelled" if day in (2, 5) else "flown") for day in range(10)]
    ranked, _ = rank(replayed(legs, 10)[1])
    assert ranked.select("on_time", "stranded", "median_delay_minutes", "p90_delay_minutes").row(0) == (
        0.8,
        0.2,
        6,
        1440,
    )


def test_a_few_lucky_days_do_not_win():
    steady = [leg("AZ", 24 * day + 8, late=10) for day in range(90)]
    poor = [leg("AZ", 24 * day + 12, late=90) for day in range(90)]
    lucky = [leg("AZ", 24 * day + 16) for day in range(78, 90)]
    single = [leg("AZ", 24 * 89 + 20, 30)]
    ranked, _ = rank(replayed(steady + poor + lucky + single, 90)[1])
    assert (ranked["clock"] // 60).to_list() == [8, 16, 12, 20]


def test_a_flight_that_missed_the_bad_days_gains_nothing_by_it():
    storms = [120 * (day < 95 and day % 3 == 0) for day in range(119)]
    always = [leg("AZ", 24 * day + hour, late=late + hour - 8) for day, late in enumerate(storms) for hour in (8, 10)]
    spring = [leg("AZ", 24 * day + 12, late=10) for day in range(95, 119)]
    ranked, _ = rank(replayed(always + spring, 119)[1])
    assert (ranked["clock"] // 60).to_list() == [8, 10, 12]
    assert ranked["on_time"][2] == 1 and ranked["expected_on_time"].to_list() == pytest.approx([87 / 119] * 3, abs=0.03)


@pytest.mark.parametrize(("legs", "tolerance"), [(1, 0.005), (2, 0.04)])
def test_the_models_chance_agrees_with_simulation(legs, tolerance):
    block, location, scale = np.full(legs, 120.0), np.full(legs, np.log(118)), np.full(legs, 0.12)
    found = propagate(np.array([0, legs]), block, np.full(legs, 15.0), location, scale)
    random, delay = np.random.default_rng(0), np.zeros(200_000)
    for _ in range(legs):
        delay = np.exp(random.laplace(location[0], scale[0], delay.size)) + np.maximum(delay - 15, 0) - 120
    slack = np.array([0.0, 5, 30, 60, 120])
    chance = chance_within(slack, block[-1], found.otpf[-1], found.otpf_dot[-1], 15)
    assert chance == pytest.approx((delay[:, None] < slack).mean(axis=0), abs=tolerance)


def test_a_scored_lake_gives_the_models_chance_and_says_that_it_is_simulated(small_lake):
    routes = table(small_lake, "flights").select("origin", "dest").unique()
    nonstop = set(routes.iter_rows())
    onward = routes.join(routes.select(dest="origin", end="dest"), on="dest")
    ends = min(it for it in onward.select("origin", "end").iter_rows() if it not in nonstop and it[0] != it[1])
    found = knockon.itinerary(*ends, lake=small_lake, top=1, scheduled=True).to_dict()
    connection = found["itineraries"][0]["connections"][0]
    assert found["is_simulated"]
    assert connection["made_by_model"] == pytest.approx(connection["made"], abs=0.2)


def test_an_unscored_lake_gives_local_times_and_says_what_it_lacks(tmp_path):
    rows = [
        flight(Origin="BOS", Dest="ORD", CRSDepTime="0805", CRSElapsedTime=150),
        flight(Origin="ORD", Dest="SFO", CRSDepTime="1030", CRSElapsedTime=280, Flight_Number_Reporting_Airline=7),
    ]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), until="ingest")
    lake = Store.at(tmp_path / "lake")
    text = str(knockon.itinerary("BOS", "SFO", lake=lake.root, scheduled=True, html=tmp_path / "map.html"))
    page = (tmp_path / "map.html").read_text()
    assert "The bold line is BOS-ORD-SFO" in page and "AA7 ORD 10:30 SFO 13:10" in page
    for part in ("AA1 BOS 08:05 ORD 09:35", "AA7 ORD 10:30 SFO 13:10", "100% (-)", "Only 1 day", "no model chance"):
        assert part in text
    for options, message in [
        ({"max_legs": 1}, "No route"),
        ({"min_connection": 56}, "layovers of 56"),
        ({"depart_after": time(8, 6)}, "after 08:06"),
    ]:
        with pytest.raises(KnockonError, match=message):
            scheduled_itineraries(lake, Query("BOS", "SFO", **options))
