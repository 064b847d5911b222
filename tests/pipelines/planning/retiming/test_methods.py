from itertools import product

import numpy as np
import pytest

from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.retiming import linear_program, methods
from knockon.pipelines.planning.retiming.methods import METHODS
from support.retiming_cases import make, solve, violations


def objective(method, arcs, delays):
    """By the definitions, for many plans at once. An arc is (source, target, each plan's slack, nights)."""

    def inherited(root, flight, day):
        late = [inherited(root, a, day - n) + root[a] - y for a, b, y, n in arcs if b == flight and day >= n]
        return np.max([0 * arcs[0][2], *late], axis=0)

    def paths(flight, seen):
        for a, b, y, _ in arcs:
            if a == flight and b not in seen:
                yield b, y
                yield from ((end, y + more) for end, more in paths(b, {*seen, b}) if method == "mlm")

    if method == "scenario":
        return sum(inherited(root, flight, 1) for root in delays for flight in range(5))
    reached = ((a, [y for end, y in paths(a, {a}) if end == b]) for a, b in product(range(5), repeat=2))
    return sum((root[a] - np.min(ys, axis=0)).clip(0) for a, ys in reached if ys for root in delays)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(16))
def test_small_cases_equal_brute_force_and_move_least(method, seed):
    rng, daily = np.random.default_rng(seed), seed % 2 == 1
    # Only first turns may be too tight: further down, a tree's extent would be a matter of definition.
    leaves = np.array([0, 500, 1000, 0, 500]) + rng.integers(0, 3, 5)
    lands = np.array([466, 964, 1404, 466, 964]) + rng.integers(0, 5, 5) + [3 * (not daily), 0, 0, 0, 0]
    further = [(3, 1, "crew", 28), (4, 2, "crew", 30), (0, 4, "passenger", 33)]
    edge, longest = [None, 0, 1][seed % 3], [None, 965][seed // 8]
    problem = make(
        zip("AAABB", leaves.tolist(), lands.tolist(), strict=True),
        further,
        daily,
        window=2,
        edge_window=edge,
        max_duty=longest,
    )
    delays = rng.integers(0, 14, (4, 5)) * (rng.random((4, 5)) < 0.6)
    links = [(0, 1, "", 30, 0), (1, 2, "", 30, 0), (3, 4, "", 30, 0), *((*it, 0) for it in further)]
    links += [(2, 0, "", 30, 1), (4, 3, "", 30, 1)] * daily

    plans = np.array(list(product(range(-2, 3), repeat=5)))
    allowed, arcs = np.ones(len(plans), bool), []
    for a, b, kind, least, nights in links:
        was = leaves[b] + 1440 * nights - lands[a] - least
        now = was + plans[:, b] - plans[:, a]
        allowed &= now >= min(was, 0)
        arcs += [(a, b, now, nights)] * (kind != "passenger")
    for first, last in [(0, 0), (3, 1), (4, 2)]:
        length = lands[last] - leaves[first]
        allowed &= edge is None or np.maximum(-plans[:, first], plans[:, last]) <= edge
        allowed &= longest is None or length + plans[:, last] - plans[:, first] <= max(longest, length)
    costs, moved = objective(method, arcs, delays), abs(plans).sum(axis=1)

    solution = solve(problem, method, delays)
    (found,) = np.flatnonzero((plans == solution.shifts).all(axis=1))
    assert allowed[found] and solution.status == "optimal" and not violations(problem, solution.shifts)
    assert (costs[found], moved[found]) == min(zip(costs[allowed], moved[allowed], strict=True))
    assert (solution.objective_before, solution.objective_after) == (costs[moved.argmin()] / 4, costs[found] / 4)
    if method == "scenario":
        assert simulate(problem.schedule.shifted(solution.shifts), problem.connections, delays).sum() == costs[found]


@pytest.mark.parametrize("method", METHODS)
def test_a_too_tight_turn_is_feasible_and_gives_up_nothing(method):
    problem = make([("A", 0, 60), ("A", 70, 130), ("A", 160, 220)], edge_window=0)
    assert solve(problem, method, [[0, 60, 0]] * 3).shifts.tolist() == [0, 0, 0]


def test_optimality_is_not_claimed_without_proof():
    problem = make([("A", 0, 60), ("A", 100, 160)])
    stopped = solve(problem, "mlm", [[30, 0]], seconds=0)
    assert (stopped.status, stopped.shifts.tolist()) == ("feasible", [0, 0])
    assert solve(problem, "mlm", [[30.4, 0]]).status == "optimal_for_rounded_delays"


def test_the_scenario_method_falls_back_on_the_multi_layer_plan(monkeypatch):
    limits = iter([60, 0])
    monkeypatch.setattr(
        methods, "solve", lambda lp, size, _, advance: linear_program.solve(lp, size, next(limits), advance)
    )
    solution = solve(make([("A", 0, 60), ("A", 100, 160)]), "scenario", [[50, 0]])
    assert (solution.status, solution.shifts.tolist(), solution.objective_after) == ("feasible", [-15, 15], 10)
