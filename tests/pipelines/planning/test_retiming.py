from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
import pytest

from knockon.pipelines.planning.connections import CONNECTIONS, all_connections
from knockon.pipelines.planning.evaluation import compare, simulate
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.retiming import linear_program, methods
from knockon.pipelines.planning.retiming.limit_checks import retiming_violations
from knockon.pipelines.planning.retiming.methods import METHODS
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.planning.retiming.windows import duties
from knockon.pipelines.schedules import Schedule


def make(flights, further=(), daily=False, **limits):
    """Flights are (tail, departure, arrival), all at one airport with turns of 30 minutes."""
    rows = [(f"f{row}", tail, "X", "X", leaves, lands, 30) for row, (tail, leaves, lands) in enumerate(flights)]
    names = ["flight_id", "tail_number", "origin", "dest", "departure", "arrival", "turn"]
    schedule = Schedule(pl.DataFrame(rows, names, orient="row"), daily)
    links = pl.DataFrame([(*it, 0) for it in further], CONNECTIONS, orient="row")
    return Problem(schedule, all_connections(schedule, links), Limits(**limits))


def with_columns(problem, **columns):
    return replace(
        problem, schedule=replace(problem.schedule, flights=problem.schedule.flights.with_columns(**columns))
    )


def solve(problem, method, delays, seconds=60):
    return METHODS[method](problem, np.array(delays, float), seconds, lambda: None)


def violations(problem, shifts):
    new = problem.schedule.shifted(np.array(shifts))
    return list(retiming_violations(problem.schedule, new, problem.connections, problem.limits))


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


def estimates(problem, delays):
    simulated = simulate(problem.schedule, problem.connections, np.array(delays)).sum()
    return {method: solve(problem, method, delays).objective_before for method in METHODS} | {"simulated": simulated}


def test_figure_6_the_surrogates_add_simultaneous_delays_that_combine_by_maximum():
    problem = make([("A", 0, 60), ("B", 0, 60), ("A", 100, 160)], [(1, 2, "crew", 30)])
    assert estimates(problem, [[30, 40, 0]]) == {"slm": 50, "mlm": 50, "scenario": 30, "simulated": 30}


def test_figure_7_the_surrogates_miss_consecutive_delays_that_add():
    problem = make([("A", 0, 60), ("A", 105, 165), ("A", 230, 290)])
    assert estimates(problem, [[30, 30, 0]]) == {"slm": 15, "mlm": 15, "scenario": 25, "simulated": 25}


@pytest.mark.parametrize("method", METHODS)
def test_a_too_tight_turn_is_feasible_and_gives_up_nothing(method):
    problem = make([("A", 0, 60), ("A", 70, 130), ("A", 160, 220)], edge_window=0)
    assert solve(problem, method, [[0, 60, 0]] * 3).shifts.tolist() == [0, 0, 0]


def test_a_crew_that_stays_with_its_aircraft_counts_once():
    problem = make([("A", 0, 60), ("A", 100, 160)], [(0, 1, "crew", 35)])
    assert set(estimates(problem, [[30, 0]]).values()) == {25}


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


def test_a_long_stop_ends_a_duty_unless_duties_are_named():
    problem = make([("A", 0, 60), ("A", 100, 160), ("A", 700, 760)])
    named = with_columns(problem, duty_id=pl.Series(["a", "b", "b"]))
    assert np.transpose(duties(problem.schedule, problem.connections)).tolist() == [[0, 1], [2, 2]]
    assert np.transpose(duties(named.schedule, named.connections)).tolist() == [[0, 0], [1, 2]]


def test_aircraft_that_end_elsewhere_take_each_others_next_day():
    problem = with_columns(make([("A", 0, 60), ("B", 0, 60)]), origin=pl.Series(["X", "Y"]), dest=pl.Series(["Y", "X"]))
    links = all_connections(replace(problem.schedule, is_daily=True))
    assert links["source", "target", "nights"].rows() == [(0, 1, 1), (1, 0, 1)]


PAIR, APART = [("A", 0, 60), ("A", 95, 1405)], [("A", 0, 60), ("B", 65, 160)]


@pytest.mark.parametrize(
    ("problem", "shifts", "words"),
    [
        (make(PAIR), [16, 16], "f0 leaves its window"),
        (with_columns(make(PAIR), earlier=pl.lit(2)), [-3, 0], "f0 leaves its window"),
        (make(PAIR), [6, 0], "the turn from"),
        (make([("A", 0, 60), ("A", 70, 130)]), [1, 0], "the turn from"),
        (make(PAIR, daily=True), [0, 6], "overnight aircraft"),
        (make(PAIR), [0, 6], "overnight layover"),
        (make(APART, [(0, 1, "crew", 3)]), [3, 0], "crew connection"),
        (make(APART, [(0, 1, "passenger", 3)]), [3, 0], "passenger connection"),
        (make([("A", 0, 60), ("A", 200, 260)], edge_window=5), [-6, 0], "edge window"),
        (make([("A", 0, 60), ("A", 200, 260)], edge_window=5), [0, 6], "edge window"),
        (make([("A", 0, 60), ("A", 200, 260)], max_duty=265), [-3, 3], "too long"),
        (with_columns(make(APART), duty_id=pl.lit("d")), [6, 0], "overlap"),
    ],
)
def test_the_checker_catches_a_limit_broken_by_one_minute(problem, shifts, words):
    assert words in violations(problem, shifts)[0]
    assert not violations(problem, shifts - np.sign(shifts))
    assert not violations(problem, solve(problem, "scenario", [[90, 0]]).shifts)


def test_the_checker_catches_changes_to_the_flights():
    problem = make(PAIR)
    old = problem.schedule
    for flights, words in [
        (old.flights.head(1), "in place of 2"),
        (old.flights.with_columns(pl.col("arrival") - 1), "block time"),
        (old.flights.with_columns(tail_number=pl.lit("B")), "another tail_number"),
    ]:
        assert words in next(retiming_violations(old, Schedule(flights), problem.connections, problem.limits))


def test_the_saving_has_a_paired_interval():
    result = compare(np.array([10.0, 100, 1000]), np.array([9.0, 98, 997]))
    assert result.saving_interval == pytest.approx([2 - 2.4841, 2 + 2.4841], abs=1e-3)
    assert (result.before.mean, result.after.worst) == (370, 997)
    assert compare(np.zeros(1), np.zeros(1)).saving_interval is None
