"""The methods by name, and the list of what one changed."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.retiming.layers import multi_layer, single_layer
from knockon.pipelines.planning.retiming.problem import Problem, Solution
from knockon.pipelines.planning.retiming.program import Program, solve
from knockon.pipelines.planning.retiming.scenarios import whole_scenarios
from knockon.pipelines.planning.schedule import Floats, Ints, Schedule
from knockon.pipelines.planning.writing import as_times

# A method takes the delays, a limit in seconds, and a function to call for each flight that it has settled.
Method = Callable[[Problem, Floats, float, Callable[[], None]], Solution]


def _by_program(
    model: Callable[[Problem, Ints], Program],
    problem: Problem,
    delays: Floats,
    seconds: float,
    advance: Callable[[], None],
) -> Solution:
    began, size, whole = time.monotonic(), len(problem.schedule), np.rint(delays).astype(np.int64)
    program = model(problem, whole)
    times, is_optimal = solve(program, size, seconds - (time.monotonic() - began), advance)
    status = "feasible" if not is_optimal else "optimal" if (whole == delays).all() else "optimal_for_rounded_delays"
    return Solution(times[:size], status, *(program.value(it) / len(delays) for it in (program.start, times)))


def _by_scenarios(problem: Problem, delays: Floats, seconds: float, advance: Callable[[], None]) -> Solution:
    """Crews can join a whole network into one LP that runs out of time, so the multi-layer plan is kept in reserve."""
    began = time.monotonic()
    reserve = _by_program(multi_layer, problem, delays, seconds, lambda: None).shifts
    solution = _by_program(whole_scenarios, problem, delays, seconds - (time.monotonic() - began), advance)
    if solution.status != "feasible":
        return solution
    value = float(simulate(problem.schedule.shifted(reserve), problem.connections, np.rint(delays)).sum(axis=1).mean())
    return replace(solution, shifts=reserve, objective_after=value) if value < solution.objective_after else solution


METHODS: dict[str, Method] = {
    "slm": partial(_by_program, single_layer),
    "mlm": partial(_by_program, multi_layer),
    "scenario": _by_scenarios,
}


def list_changes(old: Schedule, new: Schedule) -> pl.DataFrame:
    """The flights that move, by aircraft and time."""
    changes = old.flights.select(
        *("flight_id", "tail_number", "origin", "dest"),
        old_departure_utc=as_times(old.flights["departure"]),
        new_departure_utc=as_times(new.flights["departure"]),
        shift_minutes=new.flights["departure"] - old.flights["departure"],
    )
    return changes.filter(pl.col("shift_minutes") != 0).sort("tail_number", "old_departure_utc")
