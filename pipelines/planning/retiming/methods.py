"""The methods by name."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.retiming.layer_models import multi_layer, single_layer
from knockon.pipelines.planning.retiming.linear_program import Program, solve
from knockon.pipelines.planning.retiming.move_limit import choose_moves, prove_moves
from knockon.pipelines.planning.retiming.problem import Problem, Solution
from knockon.pipelines.planning.retiming.scenario_model import whole_scenarios

# A method takes the delays, a limit in seconds, and a function to call for each flight that it has settled.
Method = Callable[[Problem, Floats, float, Callable[[], None]], Solution]
Model = Callable[[Problem, Ints], Program]
# Up to this many flights, a plan with few moves that is not yet proved the best goes to an integer program.
_FEW_FLIGHTS = 40


def _solved(problem: Problem, program: Program, count: int, deadline: float, advance: Callable[[], None]) -> Solution:
    """Solve the LP, with no limit on the number of moves. `count` is that of the scenarios."""
    place, step = problem.shift_index, problem.limits.step
    shifts = int(place.max()) + 1
    program = program.merged(place).in_steps(step, shifts)
    times, is_optimal = solve(program, shifts, deadline - time.monotonic(), advance)
    for _ in range(len(place) - shifts):
        advance()
    before, after = (program.value(side) / count for side in (program.start, times))
    return Solution(step * np.append(times[:shifts], 0)[place], "optimal" if is_optimal else "feasible", before, after)


def _by_layers(model: Model, problem: Problem, delays: Ints, deadline: float, advance: Callable[[], None]) -> Solution:
    program, count = model(problem, delays), len(delays)
    if problem.limits.max_moves is None:
        return _solved(problem, program, count, deadline, advance)
    choice = choose_moves(problem, program, deadline)
    # The LP over the chosen flights refines a coarse step, and makes them move least.
    solution = _solved(problem.only(choice.shifts != 0), program, count, deadline, advance)
    if solution.objective_after * count > choice.value + 0.5:
        solution = replace(solution, shifts=choice.shifts, objective_after=choice.value / count)
    solution = replace(solution, curve=choice.curve, bound=choice.bound / count)
    return _proved(problem, lambda: program, solution, count, deadline)


def _by_scenarios(problem: Problem, delays: Ints, deadline: float, advance: Callable[[], None]) -> Solution:
    """Solve the scenario model, with the multi-layer plan in reserve.

    Crews can join a whole network into one LP that runs out of time. With a limit on moves, the reserve also says which
    flights are worth moving.
    """
    reserve = _by_layers(multi_layer, problem, delays, deadline, lambda: None)
    is_limited = problem.limits.max_moves is not None
    narrowed = problem.only(reserve.shifts != 0) if is_limited else problem
    solution = _solved(narrowed, whole_scenarios(narrowed, delays), len(delays), deadline, advance)
    if solution.status == "feasible":
        late = simulate(problem.schedule.shifted(reserve.shifts), problem.connections, delays.astype(float))
        if (value := float(late.sum(axis=1).mean())) < solution.objective_after:
            solution = replace(solution, shifts=reserve.shifts, objective_after=value)
    if not is_limited:
        return solution
    solution = replace(solution, curve=reserve.curve)
    return _proved(problem, partial(whole_scenarios, problem, delays), solution, len(delays), deadline)


def _proved(problem: Problem, build: Callable[[], Program], found: Solution, count: int, deadline: float) -> Solution:
    """Prove a plan with few moves optimal: by its bound, since summed values are whole, or by an integer program."""
    if (found.objective_after - (found.bound or 0)) * count < 1 - 1e-6:
        return replace(found, status="optimal", bound=found.objective_after)
    if problem.shift_index.max() < _FEW_FLIGHTS:
        program = build()
        if (is_moved := prove_moves(problem, program, deadline)) is not None:
            best = _solved(problem.only(is_moved), program, count, deadline, lambda: None)
            if best.status == "optimal":
                return replace(best, curve=found.curve, bound=best.objective_after)
    return replace(found, status="feasible", bound=found.bound or None)


def _on_whole_minutes(solver: Callable[[Problem, Ints, float, Callable[[], None]], Solution]) -> Method:
    def method(problem: Problem, delays: Floats, seconds: float, advance: Callable[[], None]) -> Solution:
        whole = np.rint(delays).astype(np.int64)
        solution = solver(problem, whole, time.monotonic() + seconds, advance)
        is_rounded = solution.status == "optimal" and (whole != delays).any()
        return replace(solution, status="optimal_for_rounded_delays") if is_rounded else solution

    return method


METHODS = {
    "slm": _on_whole_minutes(partial(_by_layers, single_layer)),
    "mlm": _on_whole_minutes(partial(_by_layers, multi_layer)),
    "scenario": _on_whole_minutes(_by_scenarios),
}
