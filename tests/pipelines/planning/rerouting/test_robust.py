import time

import numpy as np
import pytest

from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.expected_delay import expected
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.rerouting.robust import robust
from knockon.pipelines.planning.rerouting.stress_scenarios import stress_sets
from knockon.pipelines.planning.rerouting.uncertainty_set import SeparationProblem, estimate_moments
from support.routing_cases import case, every_plan, flights, soon, worst_delay


@pytest.mark.parametrize(("legs", "days", "scale"), [(1, 8, 1), (3, 1, 1), (3, 2, 1), (3, 8, 0)])
def test_robust_copes_without_turns_spread_or_delay(legs, days, scale):
    schedule, delays = case(0, 3, legs)
    delays = delays[:days] * scale
    assert robust(build_network(schedule, RoutingRules()), delays, estimate_moments(delays), 1, soon()).is_optimal
    assert all(np.isfinite(it).all() for _, it in stress_sets(delays, draws=5))


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_robust_equals_enumeration(seed):
    schedule, delays = case(seed, 2 + seed % 2, 3 - seed % 2)
    moments = estimate_moments(delays)
    routing = robust(build_network(schedule, RoutingRules()), delays, moments, 1.2, soon())
    worst = [worst_delay(schedule, it, moments, 1.2) for it in every_plan(schedule)]
    assert max(worst) > min(worst) + 1
    assert routing.is_optimal
    assert routing.value == pytest.approx(min(worst), abs=1e-2)
    assert worst_delay(schedule, flights(routing.plan), moments, 1.2) == pytest.approx(min(worst), abs=1e-2)


@pytest.mark.parametrize("ticks", [0, 10, 30, 100, 300])
def test_bounds_hold_whenever_time_runs_out(ticks, monkeypatch):
    schedule, delays = case(3, 4, 4)
    network, moments = build_network(schedule, RoutingRules()), estimate_moments(delays)
    best, safest = expected(network, delays, soon()), robust(network, delays, moments, 1.0, soon())
    clock = iter(range(10**9))
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: next(clock))
        mean = expected(network, delays, next(clock) + ticks)
        worst = robust(network, delays, moments, 1.0, next(clock) + ticks)
    assert mean.bound - 1e-3 <= best.value <= mean.value + 1e-3 <= mean.before + 2e-3
    actual = SeparationProblem(network, moments, 1.0).separate(worst.plan, moments.mean, soon())[1]
    assert worst.bound - 1e-2 <= safest.value <= actual + 1e-2 <= worst.at_most + 2e-2
    assert worst.value <= actual + 1e-2 <= safest.before + 2e-2
    assert ticks or not (mean.is_optimal or worst.is_optimal)
