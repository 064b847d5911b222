"""Small re-timing problems with local times, flight numbers and limits for publishing."""

import numpy as np
import polars as pl

import knockon
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.retiming.limit_checks import retiming_violations
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.schedules import Schedule
from support.plans import MIDNIGHT, scenarios, timetable

ZONES = dict.fromkeys(["ORD", "DFW", "MSP"], "America/Chicago")


def problem_of(legs, numbers=None, **limits):
    minutes = pl.Series([leaves for *_, leaves in legs]) + int(MIDNIGHT.timestamp()) // 60
    flights = timetable(legs, flight_number=numbers or [None] * len(legs)).rename({"turn_after_minutes": "turn"})
    schedule = Schedule(flights.with_columns(departure=minutes, arrival=minutes + 60))
    return Problem(schedule, all_connections(schedule), Limits(zones=ZONES, **limits))


def violations(problem, shifts):
    new = problem.schedule.shifted(np.array(shifts))
    return list(retiming_violations(problem.schedule, new, problem.connections, problem.limits))


LEGS = [
    ("A", "ORD-DFW", 365),
    ("A", "DFW-ORD", 460),
    ("B", "MSP-DFW", 357),
    ("C", "ORD-MSP", 1220),
    ("C", "MSP-ORD", 1315),
]
LABELS = {"carrier": ["AA"] * 5, "flight_number": [20, 3, 100, 4, 5]}
DAY = [[60, 0, 0, 60, 0]]


def retime(legs=LEGS, days=DAY, columns=LABELS, **options):
    return knockon.retime(timetable(legs, **columns), delays=scenarios(days), **options)
