from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from support.itineraries import FIRST, leg, replayed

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
