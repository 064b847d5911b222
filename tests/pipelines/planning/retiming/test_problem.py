import numpy as np
import pytest

from knockon.pipelines.planning.aircraft import TailRules
from knockon.pipelines.planning.limits import AirportRules
from support.plans import at
from support.publishing_cases import problem_of, violations

PAIR = [("A", "ORD-DFW", 365), ("A", "DFW-ORD", 1315)]
HUB = [("A", "ORD-DFW", 500), ("B", "DFW-MSP", 605)]


@pytest.mark.parametrize(
    ("problem", "kept", "broken", "words"),
    [
        (problem_of(PAIR, step=5), [5, 0], [4, 0], "steps of 5"),
        (problem_of(PAIR, max_moves=1), [5, 0], [5, 1], "2 flights move"),
        (problem_of(PAIR, airports={"ORD": AirportRules(earliest=360)}), [-5, 0], [-6, 0], "too early"),
        (problem_of(PAIR, airports={"ORD": AirportRules(earliest=400)}), [5, 0], [-1, 0], "too early"),
        (problem_of(PAIR, airports={"DFW": AirportRules(latest=1320)}), [0, 5], [0, 6], "too late"),
        (problem_of(PAIR, airports={"ORD": AirportRules(curfew=(1380, 300))}), [0, 5], [0, 6], "curfew at ORD"),
        (problem_of(HUB, airports={"MSP": AirportRules(is_fixed=True)}), [5, 0], [0, 1], "slot at MSP"),
        (problem_of(HUB, hubs=("DFW",), keeps_connections=True), [3, -2], [3, -3], "loses its connection"),
        (problem_of([HUB[0], ("A#2", "MSP-ORD", 595)], keeps_connections=True), [5, 0], [6, 0], "at its break"),
        (problem_of([HUB[0], ("B", "ORD-DFW", 2000)], ["7", "7"]), [5, 5], [5, 0], "on its other days"),
        (problem_of(HUB, tails={"A": TailRules(((0, int(at(565).timestamp()) // 60),))}), [5, 0], [6, 0], "available"),
    ],
)
def test_the_checker_and_the_model_agree_on_each_limit_to_the_minute(problem, kept, broken, words):
    assert not violations(problem, kept)
    assert words in violations(problem, broken)[0]
    if problem.limits.step == 1 and problem.limits.max_moves is None:
        a, b, offset, _ = problem.constraints()
        excess = [(offset + np.append(shifts, 0)[a] - np.append(shifts, 0)[b]).max() for shifts in (kept, broken)]
        assert excess[0] <= 0 < excess[1]
