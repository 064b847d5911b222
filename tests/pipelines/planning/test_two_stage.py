from functools import cache
from itertools import pairwise, product

import numpy as np
import polars as pl
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import lil_array

import knockon
from knockon.flows.cluster import Cluster
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.planning import read_delays
from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.delay_generator import DrawOptions, delayed_flights, draw_delays
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.rerouting.column_generation import RouteMaster
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.planning.two_stage import budgeted_methods, rerouted_evaluation
from knockon.pipelines.planning.two_stage.first_stage import Costs, FirstStage, budget_of
from knockon.pipelines.planning.two_stage.lshaped import LShapedOptions, ShiftPlan, mean_delay, two_stage
from knockon.pipelines.planning.two_stage.recourse import solve_recourse, whole_recourse
from knockon.pipelines.planning.two_stage.rerouted_evaluation import reroute_scenarios
from knockon.pipelines.planning.two_stage.worker_pool import WorkerPool
from knockon.pipelines.schedules import Schedule, read_schedule
from support.commands import knockon_json

RISK = Costs(risk_aversion=2, risk_target=900)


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


def extensive_form(stage, delays, shifts=None):
    """Every route of every tail in every scenario. The columns are x, then each scenario's z, v and y."""
    schedule, costs = stage.problem.schedule, stage.costs
    size, arcs, tails = len(schedule), slacks(schedule), routes_by_tail(schedule)
    routes = [(tail, it) for tail, own in enumerate(tails) for it in own]
    width = size + 1 + len(routes)
    cost, rows = np.zeros(size + width * len(delays)), [(dict.fromkeys(range(size), 1), 0, stage.budget)]
    cost[:size] = costs.shift
    rows += [({i: 1, j: -1}, -np.inf, max(0, arcs[i, j])) for line in lines(schedule) for i, j in pairwise(line)]
    for scenario, primary in enumerate(delays):
        z = size + scenario * width
        v = z + size
        cost[z:v], cost[v] = costs.delay / len(delays), costs.risk_aversion / len(delays)
        ys = [(y, tail, late(it, arcs, primary)) for y, (tail, it) in enumerate(routes, v + 1)]
        rows += [({y: 1 for y, own, _ in ys if own == tail}, 1, 1) for tail in range(len(tails))]
        for f in range(size):
            rows.append(({y: 1 for y, _, pd in ys if f in pd}, 1, 1))
            rows.append(({y: pd[f] for y, _, pd in ys if f in pd} | {f: -1, z + f: -1}, -np.inf, 0))
        total = dict.fromkeys(range(size), costs.shift) | dict.fromkeys(range(z, v), costs.delay)
        rows.append((total | {v: -1}, -np.inf, costs.risk_target))
    matrix = lil_array((len(rows), len(cost)))
    for row, (entries, _, _) in enumerate(rows):
        matrix[row, list(entries)] = list(entries.values())
    lower, upper = np.zeros(len(cost)), np.full(len(cost), np.inf)
    lower[:size], upper[:size] = (0, stage.problem.limits.window) if shifts is None else (shifts, shifts)
    constraints = LinearConstraint(matrix, [it[1] for it in rows], [it[2] for it in rows])
    whole = np.arange(len(cost)) < size
    return milp(cost, constraints=constraints, integrality=whole, bounds=(lower, upper), options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("seed", range(4))
def test_mean_delay_equals_enumeration(seed):
    schedule, delays = instance(seed, 2, 3)
    arcs, delays = slacks(schedule), delays / 1.5
    every = np.array(list(product(range(5), repeat=6)))
    is_feasible, pd = every.sum(axis=1) <= 7, {}
    for line in lines(schedule):
        pd |= late(line, arcs, delays.mean(axis=0))
        for i, j in pairwise(line):
            is_feasible &= every[:, i] - every[:, j] <= max(0, arcs[i, j])
    values = every.sum(axis=1) + 10 * (np.array([pd[it] for it in range(6)]) - every).clip(0).sum(axis=1)
    plan = mean_delay(first_stage(schedule, 7, 4), delays, 30)
    chosen = (every == plan.shifts).all(axis=1) & is_feasible
    assert plan.is_optimal
    assert [plan.objective, *values[chosen]] == pytest.approx([values[is_feasible].min()] * 2)


@pytest.mark.parametrize("costs", [Costs(), RISK], ids=["neutral", "averse"])
@pytest.mark.parametrize(
    ("seed", "options"),
    list(
        enumerate(
            [
                *(
                    LShapedOptions(multi, it, gap=0)
                    for multi in (True, False)
                    for it in ("first", "best", "all", "enumerate")
                ),
                LShapedOptions(caching=False, gap=0),
            ]
        )
    ),
)
def test_two_stage_equals_the_extensive_form(seed, options, costs):
    schedule, delays = instance(seed, 4)
    stage = first_stage(schedule, costs=costs)
    plan = two_stage(stage, build_network(schedule, RoutingRules("tails")), delays, 60, options)
    assert plan.is_optimal
    values = [plan.objective, plan.bound, extensive_form(stage, delays, plan.shifts)]
    assert values == pytest.approx([extensive_form(stage, delays)] * 3, abs=0.01)


@pytest.mark.parametrize(("seconds", "iterations"), [(0, 99), (0.005, 99), (0.03, 99), (0.1, 99), (60, 1), (60, 2)])
def test_bounds_hold_when_stopped_early(seconds, iterations):
    schedule, delays = instance(1, 4)
    stage = first_stage(schedule, costs=RISK)
    plan = two_stage(
        stage, build_network(schedule, RoutingRules("tails")), delays, seconds, LShapedOptions(iterations=iterations)
    )
    assert plan.bound - 1e-6 <= extensive_form(stage, delays)
    assert extensive_form(stage, delays, plan.shifts) <= plan.objective + 1e-6
    assert plan.iterations <= iterations


def test_a_cut_holds_though_pricing_was_cut_short(monkeypatch):
    schedule, delays = instance(1, 4)
    network, zeros = build_network(schedule, RoutingRules("tails")), np.zeros(len(schedule))
    exact = solve_recourse(network, delays[0], None, zeros, "best", 60)
    search = RouteMaster.search
    monkeypatch.setattr(
        RouteMaster, "search", lambda *it, **named: search(*it, **named)._replace(routes=[], is_exact=False)
    )
    short = solve_recourse(network, delays[0], None, zeros, "best", 60)
    assert short.constant <= exact.constant < short.propagated.sum()


@pytest.mark.parametrize("has_heuristics", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_integer_evaluation_equals_enumeration(seed, has_heuristics, monkeypatch):
    if not has_heuristics:
        monkeypatch.setattr(rerouted_evaluation, "_dive", lambda *_: [])
        monkeypatch.setattr(rerouted_evaluation, "_used", lambda *_: [])
    schedule, delays = instance(seed, 4)
    delays, shifts = delays / (1 + seed % 2), np.random.default_rng(seed).integers(20, size=len(schedule))
    arcs, plans = {(i, j): it + shifts[j] - shifts[i] for (i, j), it in slacks(schedule).items()}, whole_plans(schedule)
    best = [min(sum(sum(late(it, arcs, primary).values()) for it in plan) for plan in plans) for primary in delays]
    found = reroute_scenarios(build_network(schedule, RoutingRules("tails")), shifts, delays, 60)
    assert found.minutes.tolist() == found.bounds.tolist() == best
    hurried = reroute_scenarios(build_network(schedule, RoutingRules("tails")), shifts, delays, 0)
    assert (hurried.bounds < best).all()
    assert (hurried.minutes >= best).all()


def test_whole_recourse_is_a_plan():
    schedule, delays = instance(1, 4)
    arcs = slacks(schedule)
    found = whole_recourse(build_network(schedule, RoutingRules("tails")), delays[0], np.full(len(schedule), 5.0), 60)
    plans = [{f: pd for it in plan for f, pd in late(it, arcs, delays[0]).items()} for plan in whole_plans(schedule)]
    assert dict(enumerate(found)) in plans


def test_dask_equals_serial():
    schedule, delays = instance(3, 6)
    stage, network = first_stage(schedule), build_network(schedule, RoutingRules("tails"))
    serial = two_stage(stage, network, delays, 120)
    with Cluster(2) as cluster:
        spread = two_stage(stage, network, delays, 120, workers=WorkerPool(cluster, 3))
        rerouted = reroute_scenarios(network, spread.shifts, delays, 120, WorkerPool(cluster, 3))
    np.testing.assert_equal(vars(spread), vars(serial))
    np.testing.assert_equal(rerouted, reroute_scenarios(network, serial.shifts, delays, 120))


def test_the_authors_run(real_data):
    folder = real_data / "schedules" / "retiming"
    schedule = read_schedule(f"{folder}/s6.xml")
    delays = read_delays(f"{folder}/s6-run/test_primary_delays.csv", schedule).testing
    assert simulate(schedule, all_connections(schedule), delays).sum(axis=1).mean() == pytest.approx(2234.31)
    assert np.flatnonzero(delays.any(axis=0)).tolist() == delayed_flights(schedule, "hub").tolist()


@pytest.mark.parametrize(
    ("distribution", "mean", "sd"), [("lognormal", 15, 10), ("exponential", 15, 15), ("truncated-normal", 16.39, 8.79)]
)
def test_drawn_delays(distribution, mean, sd):
    schedule = instance(0)[0]
    delays = draw_delays(schedule, "rush", 20_000, np.random.default_rng(0), DrawOptions(distribution, 15, 10))
    start, end = schedule["departure"].min(), schedule["arrival"].max()
    is_early = schedule["departure"] <= start + (end - start) / 4
    assert (delays.any(axis=0) == is_early).all()
    assert [delays[:, is_early].mean(), delays[:, is_early].std()] == pytest.approx([mean, sd], rel=0.03)


def test_the_budget_is_rounded():
    assert budget_of(np.array([[4, 1], [2, 3]]), 0.5) == 3


@pytest.fixture
def network_file(tmp_path):
    def clock(minutes):
        return f"2020-01-01T{minutes // 60:02}:{minutes % 60:02}:00.000Z"

    legs = [
        f"<leg><id>{name}</id><depPort>{origin}</depPort><arrPort>{dest}</arrPort><depTime>{clock(leaves)}</depTime>"
        f"<arrTime>{clock(lands)}</arrTime><turnTime>40</turnTime><tail>{tail}</tail></leg>"
        for name, tail, origin, dest, leaves, lands, _ in instance(1, 4)[0].flights.rows()
    ]
    (tmp_path / "net.xml").write_text(f"<legs>{''.join(legs)}</legs>")
    return tmp_path / "net.xml"


def retime(file, **options):
    return knockon.retime(file, to=file.with_name("new.csv"), **options)


DRAWN = {"draw": "hub", "draws": 4, "test_draws": 5, "workers": 1}


@pytest.mark.parametrize("method", ["mean", "two-stage"])
def test_the_function(network_file, method):
    retimed = retime(network_file, method=method, **DRAWN)
    result = retimed.to_dict()
    moves = read_schedule(retimed.file)["departure"] - read_schedule(str(network_file))["departure"]
    assert moves.min() == 0 < moves.sum() == result["minutes_moved"] <= result["budget_minutes"]
    assert not result["evaluation"]["is_in_sample"]
    assert result["rerouted_evaluation"]["after"]["proved"] == 5
    assert ("LP-relaxed" in str(retimed)) == (method == "two-stage")


def test_the_command_has_the_functions_defaults(network_file):
    printed = knockon_json("retime", network_file, "--draw", "hub", "--to", network_file.with_name("new.csv"))
    assert printed == retime(network_file, draw="hub").to_dict()


@pytest.mark.parametrize(("shift", "fault"), [(-1, "leaves earlier"), (30, "of a budget")])
def test_a_faulty_plan_is_not_written(network_file, monkeypatch, shift, fault):
    monkeypatch.setattr(budgeted_methods, "mean_delay", lambda *_: ShiftPlan(np.full(16, shift), 0, 0, 0))
    with pytest.raises(KnockonError, match=fault):
        retime(network_file, method="mean", **DRAWN)
    assert not network_file.with_name("new.csv").exists()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "either `delays`"),
        ({"draw": "hub", "budget": 1}, "`budget` needs"),
        ({"method": "mean", "risk_aversion": 1, **DRAWN}, "`risk_aversion` needs"),
        ({"method": "two-stage", "gap": np.nan, **DRAWN}, "`gap` is nan"),
        ({"draw": "hub", "window": -1}, "`window` is -1"),
        ({"draw": "hub", "time_limit": np.nan}, "`time_limit` is nan"),
    ],
)
def test_options_that_make_no_sense(network_file, options, complaint):
    with pytest.raises(KnockonError, match=complaint):
        retime(network_file, **options)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("</legs>", "", "not readable XML"),
        ("<turnTime>40</turnTime>", "", "leg 1: <turnTime> is missing"),
        (":00.000Z", ":99.000Z", "leg 1: departure_utc is"),
        ("<id>F1<", "<id>F0<", "F0 is listed twice"),
        ("<arrPort>HUB", "<arrPort>C", "leaves from HUB on flight F1"),
    ],
)
def test_faulty_networks(network_file, old, new, fault):
    network_file.write_text(network_file.read_text().replace(old, new, 1))
    with pytest.raises(KnockonError, match=fault):
        retime(network_file, draw="hub")
