from itertools import product

import numpy as np
import pytest

import knockon
from knockon.pipelines.planning.limits import AirportRules
from knockon.pipelines.planning.retiming.layer_models import multi_layer
from knockon.pipelines.planning.retiming.methods import METHODS
from knockon.pipelines.planning.retiming.move_limit import choose_moves
from support.publishing_cases import problem_of, violations


def case(seed):
    """Flight 5 is flight 1 on the next day, and flight 3 offers a connection to flight 1 at DFW."""
    random = np.random.default_rng(seed)
    leaves = np.array([365, 463, 561, 357, 455, 1440 + 463]) + random.integers(0, 7, 6)
    routes = ["ORD-DFW", "DFW-ORD", "ORD-MSP", "MSP-DFW", "DFW-DFW", "DFW-ORD"]
    legs = list(zip("AAABBB", routes, leaves.tolist(), strict=True))
    delays = random.integers(0, 45, (4, 6)) * (random.random((4, 6)) < 0.7)
    limits = {
        "window": 11,
        "step": 5,
        "max_moves": [1, 2, 3, None, 4, 0][seed % 6],
        "airports": {"ORD": AirportRules(earliest=360), "MSP": AirportRules(curfew=(632, 300))} if seed % 2 else {},
        "hubs": ("DFW",),
        "keeps_connections": seed % 4 < 2,
    }
    plans = 5 * np.array(list(product(range(-2, 3), repeat=6)))
    now = leaves + plans
    allowed = (plans[:, 1] == plans[:, 5]) & ((plans != 0).sum(axis=1) <= (9 if seed % 6 == 3 else limits["max_moves"]))
    turns = {(one, other): now[:, other] - now[:, one] - 90 for one, other in [(0, 1), (1, 2), (3, 4), (4, 5)]}
    allowed &= np.min(list(turns.values()), axis=0) >= 0
    if seed % 2:
        allowed &= (now[:, 0] >= 360) & (now[:, 2] + 60 <= 632)
    for one, other in [(3, 1), (3, 4), (0, 4)] * limits["keeps_connections"]:
        allowed &= (leaves[other] - leaves[one] < 100) | (now[:, other] - now[:, one] >= 100)
    return problem_of(legs, list("012341"), **limits), delays, plans, allowed, turns


def objective(method, turns, delays):
    total = 0
    for root, line in product(delays, [(0, 1, 2), (3, 4, 5)]):
        first, second = turns[line[:2]], turns[line[1:]]
        passed = (root[line[0]] - first).clip(0)
        alone, carried = (root[line[1]] - second).clip(0), (passed - second).clip(0)
        onward = {"slm": alone, "mlm": alone + carried, "scenario": (passed + root[line[1]] - second).clip(0)}
        total = total + passed + onward[method]
    return total


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(10))
def test_steps_moves_hours_connections_and_recurring_flights_equal_brute_force(method, seed):
    problem, delays, plans, allowed, turns = case(seed)
    costs = objective(method, turns, delays)
    solution = METHODS[method](problem, delays.astype(float), 600, lambda: None)
    (found,) = np.flatnonzero((plans == solution.shifts).all(axis=1))
    assert allowed[found] and solution.status == "optimal" and not violations(problem, solution.shifts)
    assert costs[found] == costs[allowed].min() == solution.objective_after * 4
    assert solution.objective_before * 4 == costs[len(plans) // 2]


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 7, 8])
def test_each_plan_on_the_curve_is_the_best_for_its_moves_and_the_bound_holds(seed):
    problem, delays, plans, allowed, turns = case(seed)
    costs, moves = objective("mlm", turns, delays), (plans != 0).sum(axis=1)
    choice = choose_moves(problem, multi_layer(problem, delays), np.inf)
    assert 0 < choice.bound <= costs[allowed].min() + 1e-6 <= choice.value + 1e-6
    for shifts in choice.curve:
        (found,) = np.flatnonzero((plans == shifts).all(axis=1))
        assert costs[found] <= costs[allowed & (moves <= moves[found])].min()


def test_a_tenth_of_jetblues_flights_beats_a_greedy_search(real_lake):
    day = knockon.schedule(real_lake, carrier="B6", date="2008-04-02", history="2008-01..2008-03", test="2008-04")
    result = knockon.retime(day.schedule, delays=day.delays, test_delays=day.test_delays, step=5, max_moves="10%")
    assert result.flights_moved <= 54 and result.evaluation.saving_percent > 8.9
