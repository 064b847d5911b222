import time

import numpy as np
import pytest

from knockon.pipelines.planning.aircraft import RoutingRules, TailRules
from knockon.pipelines.planning.rerouting import initial_plans
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.two_stage.rerouted_evaluation import reroute_scenarios
from support.aircraft_cases import case, every_routing, propagated, schedule_of


@pytest.mark.parametrize("seed", range(4))
def test_the_two_stage_recourse_keeps_the_same_rules(seed):
    legs, models, delays = case(seed)
    schedule, until = schedule_of(legs, aircraft_model=[models[tail[0]] for tail, *_ in legs]), legs[6][2] + 60
    plans = [plan for plan in every_routing(legs, models, keeps_ends=True) if legs[plan["B"][-1]][2] + 60 <= until]
    network = build_network(schedule, RoutingRules("tails", tails={"B": TailRules(((0, until),))}))
    found = reroute_scenarios(network, np.zeros(len(legs), int), delays, 60)
    assert found.minutes.tolist() == np.min([propagated(legs, plan, delays) for plan in plans], axis=0).tolist()


def test_swaps_alone_mend_a_broken_rule():
    legs, _, delays = case(0)
    network = build_network(schedule_of(legs), RoutingRules(tails={"B": TailRules(((0, legs[6][2]),))}))
    assert not network.allows(network.original)
    assert network.allows(initial_plans.anneal(network, network.original, delays, time.monotonic() + 600))
