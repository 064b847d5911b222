"""Small networks of real aircraft, with fleets and breaks, and every routing that they allow."""

from itertools import pairwise

import numpy as np
import polars as pl

import knockon
from knockon.pipelines.schedules import Schedule
from support.plans import scenarios, timetable

THREE_AM = 27 * 60


def schedule_of(legs, **columns):
    frame = timetable(legs, **columns).rename({"turn_after_minutes": "turn"})
    minutes = pl.Series([leaves for *_, leaves in legs])
    return Schedule(frame.with_columns(departure=minutes, arrival=minutes + 60))


def case(seed):
    """Four aircraft shuttle into the next morning. A breaks after its second flight, and C may be of another model."""
    random, legs = np.random.default_rng(seed), []
    for tail in "ABCD":
        route, clock = ["ORD", "DFW"][:: random.choice([1, 1, -1])], 1150 + int(random.integers(60))
        for leg in range(4 if tail == "A" else 3):
            is_broken = tail == "A" and leg >= 2
            if is_broken and leg == 2:
                route, clock = (route[::-1], clock) if seed % 2 else (route, legs[-1][2] + 40)
            legs.append((tail + "#2" * is_broken, "-".join(route), clock))
            route, clock = (
                route[::-1],
                clock + int(random.choice([85, 100, 120, 150, 480], p=[0.1, 0.3, 0.3, 0.2, 0.1])),
            )
    models = {"A": "737", "B": "737", "C": ["737", "737", "717", None][seed % 4], "D": "737"}
    delays = np.rint(random.exponential(random.uniform(5, 80, len(legs)), (5, len(legs))))
    return legs, models, delays


def every_routing(legs, models, keeps_ends=False):
    """Each as the flights of each aircraft, straight from the rules."""
    own = {tail: [row for row, leg in enumerate(legs) if leg[0][0] == tail] for tail in models}
    flown = {pair for rows in own.values() for pair in pairwise(rows)}

    def may_fly(tail, rows, row):
        was, route, leaves = legs[row]
        if tail != was[0] and (row in (1, 2) or models[tail] is None or models[tail] != models[was[0]]):
            return False
        if not rows:
            return row != 2 and route[:3] == legs[own[tail][0]][1][:3]
        if rows[-1] == 1 or row == 2:
            return (rows[-1], row) == (1, 2)
        return (rows[-1], row) in flown or (legs[rows[-1]][1][4:] == route[:3] and leaves - legs[rows[-1]][2] >= 90)

    def ends(plan):
        return sorted((tail * keeps_ends, str(models[tail]), legs[rows[-1]][1][4:]) for tail, rows in plan.items())

    plans = [dict.fromkeys(models, ())]
    for row in sorted(range(len(legs)), key=lambda row: legs[row][2]):
        plans = [
            plan | {tail: (*rows, row)} for plan in plans for tail, rows in plan.items() if may_fly(tail, rows, row)
        ]
    return [plan for plan in plans if all(plan.values()) and ends(plan) == ends(own)]


def propagated(legs, plan, delays):
    total = np.zeros(len(delays))
    for rows in plan.values():
        late = 0
        for one, other in pairwise(rows):
            late = np.maximum(0, late + delays[:, one] - (legs[other][2] - legs[one][2] - 90)) * (one != 1)
            total += late
    return total


def reroute(legs, delays, models=None, **options):
    columns = {"aircraft_model": [models[tail[0]] for tail, *_ in legs]} if models else {}
    return knockon.reroute(timetable(legs, **columns), delays=scenarios(delays), **options)


SWAP = [("X", "ORD-DFW", 480), ("X", "DFW-ORD", 600), ("Y", "MSP-DFW", 420), ("Y", "DFW-MSP", 780)]
