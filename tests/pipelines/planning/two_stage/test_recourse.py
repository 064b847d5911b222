import numpy as np

from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.column_generation import RouteMaster
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.two_stage.recourse import solve_recourse, whole_recourse
from support.two_stage_cases import instance, late, slacks, whole_plans


def test_a_cut_holds_though_pricing_was_cut_short(monkeypatch):
    schedule, delays = instance(1, 4)
    network, zeros = build_network(schedule, RoutingRules("tails")), np.zeros(len(schedule))
    exact = solve_recourse(network, delays[0], None, zeros, "best", 60)
    search = RouteMaster.search
    monkeypatch.setattr(
        RouteMaster, "search", lambda *it, **named: search(*it, **named)._replace(routes=[], is_exact=False)
    )
    short = solve_recourse(network, delays[0], None, zeros, "best", 60)
    assert short.constant <= exact.constant < short.propagated.sum()


def test_whole_recourse_is_a_plan():
    schedule, delays = instance(1, 4)
    arcs = slacks(schedule)
    found = whole_recourse(build_network(schedule, RoutingRules("tails")), delays[0], np.full(len(schedule), 5.0), 60)
    plans = [{f: pd for it in plan for f, pd in late(it, arcs, delays[0]).items()} for plan in whole_plans(schedule)]
    assert dict(enumerate(found)) in plans
