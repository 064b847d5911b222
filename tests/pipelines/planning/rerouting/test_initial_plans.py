import numpy as np
import polars as pl
import pytest

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.expected_delay import expected
from knockon.pipelines.planning.rerouting.initial_plans import anneal
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.schedules import Schedule
from support.routing_cases import COLUMNS, case, every_plan, flights, mean_delay, soon


def test_swaps_alone_reach_the_best_plan():
    schedule, delays = case(9, 4, 3)
    network = build_network(schedule, RoutingRules())
    least = min(mean_delay(schedule, it, delays) for it in every_plan(schedule))
    assert mean_delay(schedule, flights(network.original), delays) > least + 1
    plan = anneal(network, network.original, delays, soon())
    assert mean_delay(schedule, flights(plan), delays) == pytest.approx(least)


def test_maintenance_stations_bind_or_are_refused():
    rows = [("1", "X", "A", "B", 0, 60, 30), ("2", "Y", "B", "A", 100, 160, 30)]
    schedule, delays = Schedule(pl.DataFrame(rows, COLUMNS, orient="row")), np.array([[25.0, 0]])
    routing = expected(build_network(schedule, RoutingRules("free", {"A"})), delays, soon())
    assert (flights(routing.plan), routing.value, routing.is_optimal) == ([(0, 1)], 15, True)
    assert expected(build_network(schedule, RoutingRules("free")), delays, soon()).value == 0
    with pytest.raises(KnockonError, match="Name more stations"):
        expected(build_network(schedule, RoutingRules("free", {"B"})), delays, soon())
