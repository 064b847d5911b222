import numpy as np
import polars as pl
import pytest

from knockon.pipelines.planning.retiming.limit_checks import retiming_violations
from knockon.pipelines.schedules import Schedule
from support.retiming_cases import make, solve, violations, with_columns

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
