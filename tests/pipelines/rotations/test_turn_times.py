import polars as pl
import pytest

from knockon.configs.settings import settings_from
from knockon.pipelines.rotations.turn_times import count_turns, turn_levels, turn_times_for, with_min_turns


def test_thin_groups_fall_back_to_wider_ones():
    rules = settings_from().turns
    names = ["carrier", "aircraft_model", "airport", "actual_ground_minutes", "count"]
    seen = [
        ("AA", "737", "ORD", 40, 30),
        ("AA", "757", "ORD", 35, 29),
        ("AA", "737", "TUL", 25, 9),
        ("UA", None, "ORD", 9, 5),
    ]
    counts = pl.DataFrame(seen, names, orient="row")
    found = turn_times_for(counts.select(names[:3]), turn_levels(counts, rules), rules)
    assert found["airport", "fallback_level", "min_turn_minutes", "turns_used"].rows() == [
        ("ORD", "carrier_model_airport", 40, 30),
        ("ORD", "carrier_airport", 35, 59),
        ("TUL", "carrier", 25, 68),
        ("ORD", "all", 9, 73),
    ]


@pytest.mark.parametrize("text_type", [pl.String, pl.Categorical])
def test_each_leg_gets_its_own_groups_turn_in_any_order(text_type):
    rules = settings_from().turns.model_copy(update={"min_turns": 1})
    rows = [
        ("WN", "737", "TUL", "N1", 20),
        ("AA", "757", "ORD", "N2", 50),
        ("AA", None, "ORD", "N3", None),
        ("AA", "737", "ORD", "N4", 40),
        ("AA", "737", "ORD", None, None),
    ]
    texts = dict.fromkeys(["carrier", "aircraft_model", "origin", "tail_number"], text_type)
    legs = pl.DataFrame(rows, texts | {"actual_ground_minutes": pl.Int32}, orient="row")
    levels, expected = turn_levels(count_turns(legs), rules), [20, 50, 40, 40, None]
    assert with_min_turns(legs, levels, rules)["min_turn_minutes"].to_list() == expected
    assert with_min_turns(legs.reverse(), levels, rules)["min_turn_minutes"].to_list() == expected[::-1]

    no_levels = turn_levels(count_turns(legs.clear()), rules)
    assert with_min_turns(legs, no_levels, rules)["min_turn_minutes"].to_list() == [rules.default_minutes] * 4 + [None]
