import numpy as np

from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.retiming.methods import METHODS
from support.retiming_cases import make, solve


def estimates(problem, delays):
    simulated = simulate(problem.schedule, problem.connections, np.array(delays)).sum()
    return {method: solve(problem, method, delays).objective_before for method in METHODS} | {"simulated": simulated}


def test_figure_6_the_surrogates_add_simultaneous_delays_that_combine_by_maximum():
    problem = make([("A", 0, 60), ("B", 0, 60), ("A", 100, 160)], [(1, 2, "crew", 30)])
    assert estimates(problem, [[30, 40, 0]]) == {"slm": 50, "mlm": 50, "scenario": 30, "simulated": 30}


def test_figure_7_the_surrogates_miss_consecutive_delays_that_add():
    problem = make([("A", 0, 60), ("A", 105, 165), ("A", 230, 290)])
    assert estimates(problem, [[30, 30, 0]]) == {"slm": 15, "mlm": 15, "scenario": 25, "simulated": 25}


def test_a_crew_that_stays_with_its_aircraft_counts_once():
    problem = make([("A", 0, 60), ("A", 100, 160)], [(0, 1, "crew", 35)])
    assert set(estimates(problem, [[30, 0]]).values()) == {25}
