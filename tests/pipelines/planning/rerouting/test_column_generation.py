import numpy as np
import pytest

from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.column_generation import RouteMaster
from knockon.pipelines.planning.rerouting.network import build_network
from support.routing_cases import case, every_plan, flights, mean_delay, soon


@pytest.mark.parametrize("seed", [0, 5, 8, 9])
def test_columns_alone_reach_the_best_plan_that_keeps_each_tails_ends(seed):
    schedule, delays = case(seed, 4, 3)
    network, weights = build_network(schedule, RoutingRules("tails")), np.full(delays.shape, 1 / len(delays))
    master = RouteMaster(network, lambda routes: (network.totals(routes, delays).mean(axis=1), None))
    master.add_routes(network.original)
    relaxation = master.generate(lambda _: (delays, weights), soon(), count=1)
    before = mean_delay(schedule, flights(network.original), delays)
    plan, bound = master.close_gap(lambda _: (delays, weights), relaxation, network.original, before, soon())
    least = min(mean_delay(schedule, it, delays) for it in every_plan(schedule, "tails"))
    assert [mean_delay(schedule, flights(plan), delays), bound] == pytest.approx([least, least], abs=1e-3)
