"""Small routing problems, with their plans and delays worked out by brute force."""

import time
from collections import Counter
from itertools import pairwise, product

import numpy as np
import polars as pl
from scipy.optimize import linprog

from knockon.pipelines.schedules import Schedule

COLUMNS = ["flight_id", "tail_number", "origin", "dest", "departure", "arrival", "turn"]


def soon():
    return time.monotonic() + 60


def case(seed, tails=3, legs=3):
    """Shuttles between two airports, with some turns too tight."""
    rng, rows = np.random.default_rng(seed), []
    for tail in range(tails):
        at, clock = int(rng.random() < 0.3), int(rng.integers(0, 60))
        for leg in range(legs):
            rows.append((f"{tail}-{leg}", f"N{tail}", "AB"[at], "BA"[at], clock, clock + 60, 30))
            at, clock = 1 - at, clock + 60 + int(rng.integers(25, 90))
    shape = 8, len(rows)
    delays = np.rint(rng.exponential(rng.uniform(5, 70, len(rows)), shape) * (rng.random(shape) < 0.6))
    return Schedule(pl.DataFrame(rows, COLUMNS, orient="row")), delays


def every_plan(schedule, ends="airports", stations="AB"):
    """Each as lists of flights, straight from the clock times."""
    rows = schedule.flights.to_dicts()
    tails = list(schedule.flights.with_row_index().group_by("tail_number").agg("index")["index"].to_list())
    flown = {pair for it in tails for pair in pairwise(it)}

    def places(plan):
        pairs = [(rows[it[0]]["origin"], rows[it[-1]]["dest"]) for it in plan]
        return Counter(pairs) if ends == "tails" else [Counter(it) for it in zip(*pairs, strict=True)]

    def fits(i, j):
        is_roomy = rows[i]["arrival"] + rows[i]["turn"] <= rows[j]["departure"]
        return (i, j) in flown or (is_roomy and rows[i]["dest"] == rows[j]["origin"])

    plans = [[]]
    for f in np.argsort(schedule["departure"]).tolist():
        grown = [[*p[:k], [*p[k], f], *p[k + 1 :]] for p in plans for k in range(len(p)) if fits(p[k][-1], f)]
        plans = grown + [[*p, [f]] for p in plans if len(p) < len(tails)]
    if ends == "free":
        return [p for p in plans if all(set(it) <= set(stations) for it in places(p))]
    return [p for p in plans if places(p) == places(tails)]


def slack(schedule, i, j):
    return schedule["departure"][j] - schedule["arrival"][i] - schedule["turn"][i]


def mean_delay(schedule, plan, delays, local=False):
    total = 0
    for route in plan:
        late = 0
        for i, j in pairwise(route):
            late = np.maximum(0, late + delays[:, i] - slack(schedule, i, j))
            late = late.mean() if local else late
            total += late.mean()
    return total


def worst_delay(schedule, plan, moments, gamma):
    """One LP over set (9) for each choice of the turns that pass delay on."""
    size, c = len(schedule), moments.whitening.toarray()
    eye = np.eye(len(c))
    matrix = np.block([[c, -eye], [-c, -eye], [np.zeros(size), np.ones(len(c))]])
    limits = [*(c @ moments.mean), *(-c @ moments.mean), gamma * size**0.5]
    box = [(max(0, m - gamma * s), m + gamma * s) for m, s in zip(moments.mean, moments.std, strict=True)]
    turns, values = [pair for route in plan for pair in pairwise(route)], []
    for passes in product([0, 1], repeat=len(turns)):
        late = np.zeros((size, size + 1))
        for (i, j), it in zip(turns, passes, strict=True):
            late[j] = it * (late[i] + np.append(np.eye(size)[i], -slack(schedule, i, j)))
        total = late.sum(axis=0)
        lp = linprog(np.pad(-total[:-1], (0, len(c))), matrix, limits, bounds=box + [(0, None)] * len(c))
        values.append(total[-1] - lp.fun)
    return max(values)


def flights(plan):
    return [it.flights for it in plan]
