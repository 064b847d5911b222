import time
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linprog
from scipy.stats import spearmanr, truncnorm

import knockon
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.planning import read_delays
from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.rerouting.column_generation import RouteMaster
from knockon.pipelines.planning.rerouting.expected_delay import expected
from knockon.pipelines.planning.rerouting.initial_plans import anneal
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.rerouting.robust import robust
from knockon.pipelines.planning.rerouting.routing_checks import routing_violations
from knockon.pipelines.planning.rerouting.solution import new_tails
from knockon.pipelines.planning.rerouting.stress_scenarios import perturbed, stress_sets
from knockon.pipelines.planning.rerouting.uncertainty_set import SeparationProblem, estimate_moments
from knockon.pipelines.schedules import Schedule, read_schedule
from support.commands import knockon_json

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


@pytest.mark.parametrize(("ends", "local"), [("airports", False), ("airports", True), ("free", False)])
@pytest.mark.parametrize("seed", [0, 7, 8, 14])
def test_expected_equals_enumeration(seed, ends, local):
    schedule, delays = case(seed, 3, 4)
    network = build_network(schedule, RoutingRules(ends))
    routing = expected(network, delays, soon(), local=local)
    least = min(mean_delay(schedule, it, delays, local) for it in every_plan(schedule, ends))
    assert routing.is_optimal and least < routing.before
    assert routing.value == pytest.approx(least) == mean_delay(schedule, flights(routing.plan), delays, local)
    new = Schedule(schedule.flights.with_columns(new_tails(schedule, network, routing.plan)))
    assert not list(routing_violations(schedule, new, RoutingRules(ends)))


@pytest.mark.parametrize("seed", [0, 5, 8, 9])
def test_columns_alone_reach_the_best_plan_that_keeps_each_tails_ends(seed):
    schedule, delays = case(seed, 4, 3)
    network, weights = build_network(schedule, RoutingRules("tails")), np.full(delays.shape, 1 / len(delays))
    master = RouteMaster(network, lambda routes: (network.totals(routes, delays).mean(axis=1), None))
    master.add_routes(network.original)
    relaxation = master.generate(lambda _: (delays, weights), soon(), count=1)
    before = mean_delay(schedule, flights(network.original), delays)
    plan, bound = master.close_gap(lambda _: (delays, weights), relaxation, network.original, before, soon())
    least = min(mean_delay(schedule, it, delays) for it in every_plan(schedule, "tails"))
    assert [mean_delay(schedule, flights(plan), delays), bound] == pytest.approx([least, least], abs=1e-3)


def test_swaps_alone_reach_the_best_plan():
    schedule, delays = case(9, 4, 3)
    network = build_network(schedule, RoutingRules())
    least = min(mean_delay(schedule, it, delays) for it in every_plan(schedule))
    assert mean_delay(schedule, flights(network.original), delays) > least + 1
    plan = anneal(network, network.original, delays, soon())
    assert mean_delay(schedule, flights(plan), delays) == pytest.approx(least)


@pytest.mark.parametrize(("legs", "days", "scale"), [(1, 8, 1), (3, 1, 1), (3, 2, 1), (3, 8, 0)])
def test_robust_copes_without_turns_spread_or_delay(legs, days, scale):
    schedule, delays = case(0, 3, legs)
    delays = delays[:days] * scale
    assert robust(build_network(schedule, RoutingRules()), delays, estimate_moments(delays), 1, soon()).is_optimal
    assert all(np.isfinite(it).all() for _, it in stress_sets(delays, draws=5))


def test_maintenance_stations_bind_or_are_refused():
    rows = [("1", "X", "A", "B", 0, 60, 30), ("2", "Y", "B", "A", 100, 160, 30)]
    schedule, delays = Schedule(pl.DataFrame(rows, COLUMNS, orient="row")), np.array([[25.0, 0]])
    routing = expected(build_network(schedule, RoutingRules("free", {"A"})), delays, soon())
    assert (flights(routing.plan), routing.value, routing.is_optimal) == ([(0, 1)], 15, True)
    assert expected(build_network(schedule, RoutingRules("free")), delays, soon()).value == 0
    with pytest.raises(KnockonError, match="Name more stations"):
        expected(build_network(schedule, RoutingRules("free", {"B"})), delays, soon())


@pytest.mark.parametrize(("seed", "gamma", "is_grouped"), [(0, 0.5, False), (1, 1.5, True), (2, 3, False)])
def test_separation_equals_an_lp_for_each_set_of_passing_turns(seed, gamma, is_grouped):
    schedule, delays = case(seed, 2, 4)
    delays[:, 1] = 7
    network, moments = (
        build_network(schedule, RoutingRules()),
        estimate_moments(delays, list(schedule["dest"]) if is_grouped else None),
    )
    separation = SeparationProblem(network, moments, gamma)
    found, at_most = separation.separate(network.original, moments.mean, soon())
    worst = worst_delay(schedule, flights(network.original), moments, gamma)
    assert [separation.total(network.original, found), at_most] == pytest.approx([worst, worst], abs=1e-3)


def test_the_covariance_keeps_the_variances_and_is_invertible_from_few_days():
    delays = case(0, 4, 4)[1]
    whitening = estimate_moments(delays).whitening.toarray()
    assert np.linalg.inv(whitening @ whitening).diagonal() == pytest.approx(delays.var(axis=0, ddof=1))


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_robust_equals_enumeration(seed):
    schedule, delays = case(seed, 2 + seed % 2, 3 - seed % 2)
    moments = estimate_moments(delays)
    routing = robust(build_network(schedule, RoutingRules()), delays, moments, 1.2, soon())
    worst = [worst_delay(schedule, it, moments, 1.2) for it in every_plan(schedule)]
    assert max(worst) > min(worst) + 1
    assert routing.is_optimal
    assert routing.value == pytest.approx(min(worst), abs=1e-2)
    assert worst_delay(schedule, flights(routing.plan), moments, 1.2) == pytest.approx(min(worst), abs=1e-2)


@pytest.mark.parametrize("ticks", [0, 10, 30, 100, 300])
def test_bounds_hold_whenever_time_runs_out(ticks, monkeypatch):
    schedule, delays = case(3, 4, 4)
    network, moments = build_network(schedule, RoutingRules()), estimate_moments(delays)
    best, safest = expected(network, delays, soon()), robust(network, delays, moments, 1.0, soon())
    clock = iter(range(10**9))
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: next(clock))
        mean = expected(network, delays, next(clock) + ticks)
        worst = robust(network, delays, moments, 1.0, next(clock) + ticks)
    assert mean.bound - 1e-3 <= best.value <= mean.value + 1e-3 <= mean.before + 2e-3
    actual = SeparationProblem(network, moments, 1.0).separate(worst.plan, moments.mean, soon())[1]
    assert worst.bound - 1e-2 <= safest.value <= actual + 1e-2 <= worst.at_most + 2e-2
    assert worst.value <= actual + 1e-2 <= safest.before + 2e-2
    assert ticks or not (mean.is_optimal or worst.is_optimal)


@pytest.mark.parametrize(
    ("tails", "ends", "stations", "fault"),
    [
        ("XYYZ", "free", (), "tail Y jumps between flights 2 and 3"),
        ("XYZX", "free", (), "the turn from flight 1 to 4 is too tight"),
        ("XXYQ", "airports", (), "tail 'Q' is not in the fleet"),
        ("XXYX", "airports", (), "0 aircraft start at B in place of 1"),
        ("XXYZ", "free", {"A", "B"}, "an aircraft would start at C, which is no maintenance station"),
    ],
)
def test_the_checker_finds(tails, ends, stations, fault):
    rows = [
        ("1", "X", "A", "B", 0, 60, 30),
        ("2", "X", "B", "A", 70, 130, 30),
        ("3", "Y", "C", "B", 200, 260, 30),
        ("4", "Z", "B", "A", 80, 140, 30),
    ]
    old = Schedule(pl.DataFrame(rows, COLUMNS, orient="row"))
    new = replace(old, flights=old.flights.with_columns(tail_number=pl.Series(list(tails))))
    assert not list(routing_violations(old, old, RoutingRules(ends)))
    assert list(routing_violations(old, old.shifted(np.ones(4, int)), RoutingRules(ends)))
    assert fault in list(routing_violations(old, new, RoutingRules(ends, stations)))


def test_stress_sets_have_the_shifted_moments_and_correlation():
    rng = np.random.default_rng(0)
    days = rng.gamma(3, 5, (40, 1)) + rng.gamma(3, 5, (40, 3))
    mean, std, rho = days.mean(axis=0), days.std(axis=0, ddof=1), spearmanr(days).statistic
    sets = list(stress_sets(days, draws=8000))
    assert len(sets) == 3 * 19
    for it, delays in sets:
        m, s = mean * it.mean_times, std * it.std_times
        if it.distribution == "truncated normal":
            m, s = truncnorm.mean(-m / s, np.inf, m, s), truncnorm.std(-m / s, np.inf, m, s)
        assert [*delays.mean(axis=0), *delays.std(axis=0)] == pytest.approx([*m, *s], rel=0.1)
        assert spearmanr(delays).statistic == pytest.approx(perturbed(rho, it.alpha), abs=0.04)
    assert perturbed(rho, 0) == pytest.approx(rho)
    assert perturbed(rho, 1) == pytest.approx(np.eye(3))


def test_n1_from_its_authors_files(real_data, tmp_path):
    n1 = {
        it: real_data / "schedules" / "routing" / f"N1_{it}.csv"
        for it in ("flights", "original_route", "training", "testing")
    }
    options = ["--routes", n1["original_route"], "--delays", n1["training"], "--test-delays", n1["testing"]]
    result = knockon_json("reroute", n1["flights"], *options, "--to", tmp_path / "new.csv")
    assert list(result["training"]["before"].values()) == pytest.approx([1674.4, 2857.5, 12755], abs=0.05)
    assert list(result["evaluation"]["before"].values()) == pytest.approx([1366.2, 1709.9, 6943], abs=0.05)
    new = read_schedule(f"{tmp_path}/new.csv")
    july = simulate(new, all_connections(new), read_delays(str(n1["training"]), new).training).sum(axis=1).mean()
    assert (result["status"], round(july, 1)) == ("optimal", 825.5)


def test_the_command_swaps_tails_and_refuses_bad_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    legs = [("1,X,A,B", 8), ("2,X,B,A", 10), ("3,Y,C,B", 7), ("4,Y,B,C", 13)]
    (tmp_path / "s.csv").write_text(
        "flight_id,tail_number,origin,dest,departure_utc,arrival_utc,turn_after_minutes\n"
        + "".join(f"{it},2008-04-02T{at:02}:00Z,2008-04-02T{at + 1:02}:00Z,30\n" for it, at in legs)
    )
    (tmp_path / "d.csv").write_text("1,2,3,4\n90,0,0,0\n40,0,5,0\n")
    said = str(knockon.reroute("s.csv", delays="d.csv", to="new.csv", method="robust", stress=True))
    assert "is proved optimal" in said and "log-normal" in said
    assert pl.read_csv("new.csv")["tail_number"].to_list() == list("XYYX")
    assert knockon.retime("s.csv", delays="d.csv").flights_moved
    with pytest.raises(KnockonError, match="schedule has no airport 'z'"):
        knockon.reroute("s.csv", delays="d.csv", maintenance="a,z")
    (tmp_path / "d.csv").write_text("1,2,3,4\n90,0,0,0\n40,x,5,0\n")
    with pytest.raises(KnockonError, match="line 3: flight 2 needs a delay"):
        knockon.reroute("s.csv", delays="d.csv")
