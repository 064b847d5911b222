"""Small two-stage problems, with their routes listed by brute force."""

from functools import cache
from itertools import pairwise, product

import numpy as np
import polars as pl

from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.delay_generator import DrawOptions, draw_delays
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.planning.two_stage.first_stage import Costs, FirstStage
from knockon.pipelines.schedules import Schedule


@cache
def instance(seed, tails=3, legs=4):
    """Aircraft that shuttle between a hub and two spokes. Some turns are too tight."""
    random, rows = np.random.default_rng(seed), []
    for tail in range(tails):
        clock, at = int(random.integers(60)), "HUB" if tail % 3 else "A"
        for _ in range(legs):
            dest, block = str(random.choice(["A", "B"])) if at == "HUB" else "HUB", int(random.integers(40, 90))
            rows.append((f"F{len(rows)}", f"T{tail}", at, dest, clock, clock + block, 30))
            clock, at = clock + block + int(random.integers(27, 70)), dest
    names = ["flight_id", "tail_number", "origin", "dest", "departure", "arrival", "turn"]
    schedule = Schedule(pl.DataFrame(rows, names, orient="row"))
    return schedule, draw_delays(schedule, "all", 4, random, DrawOptions(delay_mean=20, delay_sd=20))


def first_stage(schedule, budget=45, window=30, costs=None):
    return FirstStage(Problem(schedule, all_connections(schedule), Limits(window)), budget, costs or Costs())


def lines(schedule):
    return [tuple(it) for it in schedule.flights.with_row_index().group_by("tail_number").agg("index")["index"]]


def slacks(schedule):
    flights, flown = schedule.flights.to_dicts(), {pair for line in lines(schedule) for pair in pairwise(line)}
    every = {
        (i, j): b["departure"] - a["arrival"] - a["turn"]
        for (i, a), (j, b) in product(enumerate(flights), repeat=2)
        if a["dest"] == b["origin"]
    }
    return {pair: it for pair, it in every.items() if it >= 0 or pair in flown}


def routes_by_tail(schedule):
    arcs, origin, dest = slacks(schedule), schedule["origin"], schedule["dest"]
    paths = [(it,) for it in range(len(schedule))]
    for path in paths:
        paths.extend((*path, j) for i, j in arcs if i == path[-1])
    return [
        [it for it in paths if (origin[it[0]], dest[it[-1]]) == (origin[line[0]], dest[line[-1]])]
        for line in lines(schedule)
    ]


def late(route, arcs, delays):
    minutes = {route[0]: 0}
    for i, j in pairwise(route):
        minutes[j] = max(0, minutes[i] + delays[i] - arcs[i, j])
    return minutes


def whole_plans(schedule):
    plans = [()]
    for routes in routes_by_tail(schedule):
        plans = [(*plan, it) for plan in plans for it in routes if set(it).isdisjoint(sum(plan, ()))]
    return [it for it in plans if sum(map(len, it)) == len(schedule)]
