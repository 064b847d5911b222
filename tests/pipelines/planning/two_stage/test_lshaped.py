from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import lil_array

from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.two_stage.first_stage import Costs
from knockon.pipelines.planning.two_stage.lshaped import LShapedOptions, mean_delay, two_stage
from support.publishing_cases import retime
from support.two_stage_cases import first_stage, instance, late, lines, routes_by_tail, slacks


def test_two_stage_claims_no_saving_that_rerouting_gives_anyway():
    legs = [("X", "ORD-DFW", 480), ("X", "DFW-ORD", 600), ("Y", "ORD-DFW", 420), ("Y", "DFW-ORD", 620)]
    free, none = (retime(legs, [[90, 0, 0, 0]], {}, method="two-stage", budget=part, workers=1) for part in (0.5, 0))
    assert free.objective.before == none.objective.before == none.objective.after == pytest.approx(400)
    assert free.objective.after == pytest.approx(45, abs=0.01)


RISK = Costs(risk_aversion=2, risk_target=900)


def extensive_form(stage, delays, shifts=None):
    """Every route of every tail in every scenario. The columns are x, then each scenario's z, v and y."""
    schedule, costs = stage.problem.schedule, stage.costs
    size, arcs, tails = len(schedule), slacks(schedule), routes_by_tail(schedule)
    routes = [(tail, it) for tail, own in enumerate(tails) for it in own]
    width = size + 1 + len(routes)
    cost, rows = np.zeros(size + width * len(delays)), [(dict.fromkeys(range(size), 1), 0, stage.budget)]
    cost[:size] = costs.shift
    rows += [({i: 1, j: -1}, -np.inf, max(0, arcs[i, j])) for line in lines(schedule) for i, j in pairwise(line)]
    for scenario, primary in enumerate(delays):
        z = size + scenario * width
        v = z + size
        cost[z:v], cost[v] = costs.delay / len(delays), costs.risk_aversion / len(delays)
        ys = [(y, tail, late(it, arcs, primary)) for y, (tail, it) in enumerate(routes, v + 1)]
        rows += [({y: 1 for y, own, _ in ys if own == tail}, 1, 1) for tail in range(len(tails))]
        for f in range(size):
            rows.append(({y: 1 for y, _, pd in ys if f in pd}, 1, 1))
            rows.append(({y: pd[f] for y, _, pd in ys if f in pd} | {f: -1, z + f: -1}, -np.inf, 0))
        total = dict.fromkeys(range(size), costs.shift) | dict.fromkeys(range(z, v), costs.delay)
        rows.append((total | {v: -1}, -np.inf, costs.risk_target))
    matrix = lil_array((len(rows), len(cost)))
    for row, (entries, _, _) in enumerate(rows):
        matrix[row, list(entries)] = list(entries.values())
    lower, upper = np.zeros(len(cost)), np.full(len(cost), np.inf)
    lower[:size], upper[:size] = (0, stage.problem.limits.window) if shifts is None else (shifts, shifts)
    constraints = LinearConstraint(matrix, [it[1] for it in rows], [it[2] for it in rows])
    whole = np.arange(len(cost)) < size
    return milp(cost, constraints=constraints, integrality=whole, bounds=(lower, upper), options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("seed", range(4))
def test_mean_delay_equals_enumeration(seed):
    schedule, delays = instance(seed, 2, 3)
    arcs, delays = slacks(schedule), delays / 1.5
    every = np.array(list(product(range(5), repeat=6)))
    is_feasible, pd = every.sum(axis=1) <= 7, {}
    for line in lines(schedule):
        pd |= late(line, arcs, delays.mean(axis=0))
        for i, j in pairwise(line):
            is_feasible &= every[:, i] - every[:, j] <= max(0, arcs[i, j])
    values = every.sum(axis=1) + 10 * (np.array([pd[it] for it in range(6)]) - every).clip(0).sum(axis=1)
    plan = mean_delay(first_stage(schedule, 7, 4), delays, 30)
    chosen = (every == plan.shifts).all(axis=1) & is_feasible
    assert plan.is_optimal
    assert [plan.objective, *values[chosen]] == pytest.approx([values[is_feasible].min()] * 2)


@pytest.mark.parametrize("costs", [Costs(), RISK], ids=["neutral", "averse"])
@pytest.mark.parametrize(
    ("seed", "options"),
    list(
        enumerate(
            [
                *(
                    LShapedOptions(multi, it, gap=0)
                    for multi in (True, False)
                    for it in ("first", "best", "all", "enumerate")
                ),
                LShapedOptions(caching=False, gap=0),
            ]
        )
    ),
)
def test_two_stage_equals_the_extensive_form(seed, options, costs):
    schedule, delays = instance(seed, 4)
    stage = first_stage(schedule, costs=costs)
    plan = two_stage(stage, build_network(schedule, RoutingRules("tails")), delays, 60, options)
    assert plan.is_optimal
    values = [plan.objective, plan.bound, extensive_form(stage, delays, plan.shifts)]
    assert values == pytest.approx([extensive_form(stage, delays)] * 3, abs=0.01)


@pytest.mark.parametrize(("seconds", "iterations"), [(0, 99), (0.005, 99), (0.03, 99), (0.1, 99), (60, 1), (60, 2)])
def test_bounds_hold_when_stopped_early(seconds, iterations):
    schedule, delays = instance(1, 4)
    stage = first_stage(schedule, costs=RISK)
    plan = two_stage(
        stage, build_network(schedule, RoutingRules("tails")), delays, seconds, LShapedOptions(iterations=iterations)
    )
    assert plan.bound - 1e-6 <= extensive_form(stage, delays)
    assert extensive_form(stage, delays, plan.shifts) <= plan.objective + 1e-6
    assert plan.iterations <= iterations
