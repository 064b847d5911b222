import polars as pl
import pytest

from knockon import KnockonError
from support.publishing_cases import retime


def test_publishable_sets_what_was_not_given():
    assert retime(publishable=True).move_limit.max_moves == 0
    result = retime(publishable=True, max_moves="80%", latest="22:05")
    assert result.changes["flight_number", "shift_minutes"].rows() == [("3", 15), ("4", -15), ("5", 10), ("20", -5)]
    assert result.move_limit.curve["flights_moved", "saving_minutes"].rows() == [(1, 15), (2, 30), (4, 45)]


def test_an_airports_own_rules_take_the_place_of_the_general_ones():
    rules = pl.DataFrame({"Airport": ["KORD", "MSP"], "earliest": ["5:55", None], "fixed_slots": ["no", "Yes"]})
    changes = retime(earliest="06:00", airport_rules=rules).changes
    assert changes["flight_number", "shift_minutes"].rows() == [("3", 15), ("20", -10)]


def test_a_given_time_zone_serves_an_unknown_airport():
    legs = [("A", "Q1-Q2", 365), ("A", "Q2-Q1", 460)]
    with pytest.raises(KnockonError, match="local time at Q1"):
        retime(legs, [[60, 0]], {}, earliest="06:00")
    assert "no known time zone" in retime(legs, [[60, 0]], {}, publishable=True).notes[0]
    zones = pl.DataFrame({"airport": ["Q1", "Q2"], "time_zone": "America/New_York"})
    changes = retime(legs, [[60, 0]], {}, earliest="07:00", airport_rules=zones).changes
    assert changes["new_departure_local"].to_list() == ["07:00", "08:55"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_moves": "many"}, "number of flights or a share"),
        ({"max_moves": "nan%"}, "number of flights or a share"),
        ({"max_moves": 1, "max_recurring": 1}, "Give either"),
        ({"max_moves": -1}, "number of flights or a share"),
        ({"earliest": "25:00"}, "is not a time"),
        ({"earliest": "22:00", "latest": "06:00"}, "is after the latest"),
        ({"fixed_slots": "ODR"}, "Did you mean ORD"),
        ({"airport_rules": pl.DataFrame({"airport": "ORD", "curfew_from": "23:00"})}, "line 1: give curfew_from and"),
        ({"airport_rules": pl.DataFrame({"airport": "ORD", "time_zone": "Central"})}, "such as America/Chicago"),
        ({"airport_rules": pl.DataFrame({"airport": ["ORD", "KORD"], "latest": "22:00"})}, "ORD is listed twice"),
    ],
)
def test_a_faulty_limit_is_refused(options, message):
    with pytest.raises(KnockonError, match=message):
        retime(**options)
