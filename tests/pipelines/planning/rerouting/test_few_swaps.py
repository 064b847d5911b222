import pytest

import knockon
from knockon import KnockonError
from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.few_swaps import with_few_swaps
from knockon.pipelines.planning.rerouting.network import build_network
from support.routing_cases import case, every_plan, flights, mean_delay, soon


def moves(schedule, plan):
    """Count the flights that leave their aircraft, when each route goes to the aircraft of its first flight."""
    tails = schedule["tail_number"]
    return sum(tails[flight] != tails[route[0]] for route in plan for flight in route)


@pytest.mark.parametrize("limit", [0, 2, 4, 12])
def test_two_aircraft_get_the_best_plan_within_the_limit(limit):
    savings = []
    for seed in range(8):
        schedule, delays = case(seed, tails=2, legs=3)
        (found,) = with_few_swaps([build_network(schedule, RoutingRules())], [delays], limit, soon(), False)
        plans = [plan for plan in every_plan(schedule) if {route[0] for route in plan} == {0, 3}]
        best = min(mean_delay(schedule, plan, delays) for plan in plans if moves(schedule, plan) <= limit)
        assert moves(schedule, flights(found.plan)) <= limit
        assert found.value == pytest.approx(mean_delay(schedule, flights(found.plan), delays)) == pytest.approx(best)
        savings.append(found.before - found.value)
    assert any(savings) == (limit > 0)


def test_a_lakes_usual_rotations_are_rerouted_within_the_limit(small_lake):
    options = {"lake": small_lake, "carrier": "Z1", "date": "2023-04-03", "test": "2023-04-04..2023-04-30"}
    plan = knockon.reroute(**options, max_moves=10, one_fleet=True)
    old = knockon.schedule(**options, usual=True).schedule
    assert 0 < plan.flights_moved == (old["tail_number"] != plan.schedule["tail_number"]).sum() <= 10
    assert plan.training.saving_minutes > 0
    assert "No replay can test" in str(plan) and "observed on those days" in str(plan)
    with pytest.raises(KnockonError, match="`max_moves` needs"):
        knockon.reroute(**options, max_moves=10, method="robust")
    with pytest.raises(KnockonError, match="`tails` needs a schedule of your own"):
        knockon.reroute(**options, tails="tails.csv")
