"""Small re-timing problems at one airport, and their solutions."""

from dataclasses import replace

import numpy as np
import polars as pl

from knockon.pipelines.planning.connections import CONNECTIONS, all_connections
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.retiming.limit_checks import retiming_violations
from knockon.pipelines.planning.retiming.methods import METHODS
from knockon.pipelines.planning.retiming.problem import Problem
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
