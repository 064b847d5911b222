from datetime import datetime, timedelta

import pytest

from support.flights import leg, legs_of


def test_a_rotation_runs_on_through_months_and_a_year_end(tmp_path):
    times = [datetime(2020, 11, 29) + timedelta(hours=6 * step) for step in range(280)]
    ends = [("PHX", "TUS"), ("TUS", "PHX")]
    rows = [leg(*ends[n % 2], f"{it:%H%M}", 120, FlightDate=f"{it:%Y-%m-%d}") for n, it in enumerate(times)]
    legs = legs_of(tmp_path, rows)
    assert legs["position"].to_list() == list(range(1, 281))
    assert legs["rotation_id"].unique().to_list() == ["20201129-AA-1-PHX-0000"]


def test_a_rotation_across_the_date_line_can_go_back_a_month(tmp_path):
    rows = [
        leg("SPN", "GUM", "2300", 45, FlightDate="2021-01-31"),
        leg("GUM", "HNL", "0100", 430, FlightDate="2021-02-01"),
        leg("HNL", "LAX", "1400", 330, FlightDate="2021-01-31"),
        leg("LAX", "ORD", "0100", 240, FlightDate="2021-02-01"),
    ]
    legs = legs_of(tmp_path, rows)
    assert legs["origin", "position"].rows() == [("SPN", 1), ("GUM", 2), ("HNL", 3), ("LAX", 4)]
    assert legs["rotation_id"].n_unique() == 1


@pytest.mark.parametrize("late_leg", range(5))
def test_a_broken_link_starts_a_rotation_on_either_side_of_a_months_end(tmp_path, late_leg):
    """Three legs fly in March and three in April. One arrives after the next has left."""
    times = [datetime.fromisoformat("2021-03-31 18:00") + timedelta(hours=2 * step) for step in range(6)]
    ends = [("ORD", "DFW"), ("DFW", "ORD")]
    rows = [
        leg(*ends[n % 2], f"{it:%H%M}", 60, FlightDate=f"{it:%Y-%m-%d}", ArrDelay=90 if n == late_leg else 0)
        for n, it in enumerate(times)
    ]
    legs, before, after = legs_of(tmp_path, rows), late_leg + 1, 5 - late_leg
    assert legs["position"].to_list() == [*range(1, before + 1), *range(1, after + 1)]
    assert legs["rotation_id"].to_list() == [legs["flight_id"][0]] * before + [legs["flight_id"][before]] * after
