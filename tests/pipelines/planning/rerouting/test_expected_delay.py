import pytest

from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.expected_delay import expected
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.rerouting.routing_checks import routing_violations
from knockon.pipelines.planning.rerouting.solution import new_tails
from knockon.pipelines.schedules import Schedule
from support.routing_cases import case, every_plan, flights, mean_delay, soon


@pytest.mark.parametrize(("ends", "local"), [("airports", False), ("airports", True), ("free", False)])
@pytest.mark.parametrize("seed", [0, 7, 8, 14])
def test_expected_equals_enumeration(seed, ends, local):
    schedule, delays = case(seed, 3, 4)
    network = build_network(schedule, RoutingRules(ends))
    routing = expected(network, delays, soon(), local=local)
    least = min(mean_delay(schedule, it, delays, local) for it in every_plan(schedule, ends))
    assert routing.is_optimal and least < routing.before
    assert routing.value == pytest.approx(least) == mean_delay(schedule, flights(routing.plan), delays, local)
    new = Schedule(schedule.flights.with_columns(new_tails(schedule, network, routing.plan)))
    assert not list(routing_violations(schedule, new, RoutingRules(ends)))
