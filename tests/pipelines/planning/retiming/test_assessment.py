import numpy as np
import polars as pl
import pytest

from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.schedules import Schedule
from support.publishing_cases import problem_of, retime


@pytest.mark.parametrize("daily", [False, True])
def test_each_moves_saving_is_its_mean_effect_in_both_orders(daily):
    legs = [
        ("A", "ORD-DFW", 0),
        ("A", "DFW-ORD", 100),
        ("A", "ORD-ORD", 1340),
        ("B", "DFW-MSP", 110),
        ("B", "MSP-DFW", 205),
    ]
    days = np.random.default_rng(0).integers(0, 60, (5, 5))
    crew = pl.DataFrame({"from_flight_id": "f0", "to_flight_id": "f3", "kind": "crew", "min_minutes": 45})
    result = retime(legs, days, {}, connections=crew, daily=daily)
    moves = {int(name[1]): minutes for name, minutes in result.changes["flight_id", "shift_minutes"].rows()}
    old = Schedule(problem_of(legs).schedule.flights, daily)
    links = all_connections(
        old, pl.DataFrame({"source": 0, "target": 3, "kind": "crew", "min_minutes": 45, "nights": 0})
    )
    order, parts = sorted(moves, key=lambda row: legs[row][2]), dict.fromkeys(moves, 0)
    for rows in (order, order[::-1]):
        shifts = np.zeros(5, int)
        for row in rows:
            before, shifts[row] = simulate(old.shifted(shifts.copy()), links, days).sum(), moves[row]
            parts[row] += (before - simulate(old.shifted(shifts.copy()), links, days).sum()) / 10
    assert len(moves) > 2 and result.changes["saving_minutes"].to_list() == pytest.approx(
        list(parts.values()), abs=0.01
    )
