import time
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

import knockon
from knockon import KnockonError
from knockon.pipelines.planning.aircraft import Night, RoutingRules, TailRules, real_aircraft
from knockon.pipelines.planning.rerouting import initial_plans, robust
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.rerouting.routing_checks import routing_violations
from knockon.pipelines.planning.two_stage.rerouted_evaluation import reroute_scenarios
from knockon.pipelines.schedules import Schedule
from support.plans import at, scenarios, timetable

THREE_AM = 27 * 60
# Seeds for which a rule costs delay, or cannot be kept.
CASES = [(seed, None) for seed in range(4)] + [(seed, "hours") for seed in (5, 12, 22, 45)]
CASES += [(seed, "night") for seed in (18, 25, 39, 52, 59)]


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


def sleeps_at_ord(legs, rows):
    landings = [(-np.inf, legs[rows[0]][1][:3]), *((legs[row][2] + 60, legs[row][1][4:]) for row in rows)]
    stays = zip(landings, [*(legs[row][2] for row in rows), np.inf], strict=True)
    return any(
        place == "ORD" and since <= THREE_AM <= until and until - since >= 360 for (since, place), until in stays
    )


def reroute(legs, delays, models=None, **options):
    columns = {"aircraft_model": [models[tail[0]] for tail, *_ in legs]} if models else {}
    return knockon.reroute(timetable(legs, **columns), delays=scenarios(delays), **options)


def under(rule, legs, plans):
    """The rows of a table of tails, and the plans that keep them. B must be done before its own last flight."""
    if rule == "hours":
        until = legs[6][2] + 59
        kept = [plan for plan in plans if legs[plan["B"][-1]][2] + 60 <= until]
        return [{"tail_number": "B", "available_until_utc": at(until)}], kept
    if rule == "night":
        kept = [plan for plan in plans if sleeps_at_ord(legs, plan["D"])]
        return [{"tail_number": "D", "maintenance_stations": "KORD", "maintenance_by": "2008-04-02"}], kept
    return [], plans


@pytest.mark.parametrize(("seed", "rule"), CASES)
def test_fleets_breaks_hours_and_nights_equal_brute_force(seed, rule, monkeypatch):
    legs, models, delays = case(seed)
    every = every_routing(legs, models)
    rules, plans = under(rule, legs, every)
    if seed % 2:
        monkeypatch.setattr(initial_plans, "_SWEEPS", 0)  # so that the exact search must find the first plan
    if not plans:
        with pytest.raises(KnockonError, match="cannot fly these flights"):
            reroute(legs, delays, models, tails=pl.DataFrame(rules))
        return
    result = reroute(legs, delays, models, tails=pl.DataFrame(rules) if rules else None)
    tails = result.schedule["tail_number"]
    found = {
        tail: tuple(sorted(np.flatnonzero(tails.str.head(1) == tail), key=lambda row: legs[row][2])) for tail in models
    }
    least = min(propagated(legs, plan, delays).mean() for plan in plans)
    assert found in plans and result.status == "optimal"
    assert [result.objective.after, result.training.after.mean] == pytest.approx([least, least])
    assert (result.aircraft.before, result.aircraft.after) == (4, 4)
    assert result.changes["saving_minutes"].sum() == pytest.approx(result.evaluation.saving_minutes, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_the_two_stage_recourse_keeps_the_same_rules(seed):
    legs, models, delays = case(seed)
    schedule, until = schedule_of(legs, aircraft_model=[models[tail[0]] for tail, *_ in legs]), legs[6][2] + 60
    plans = [plan for plan in every_routing(legs, models, keeps_ends=True) if legs[plan["B"][-1]][2] + 60 <= until]
    network = build_network(schedule, RoutingRules("tails", tails={"B": TailRules(((0, until),))}))
    found = reroute_scenarios(network, np.zeros(len(legs), int), delays, 60)
    assert found.minutes.tolist() == np.min([propagated(legs, plan, delays) for plan in plans], axis=0).tolist()


def test_swaps_alone_mend_a_broken_rule():
    legs, _, delays = case(0)
    network = build_network(schedule_of(legs), RoutingRules(tails={"B": TailRules(((0, legs[6][2]),))}))
    assert not network.allows(network.original)
    assert network.allows(initial_plans.anneal(network, network.original, delays, time.monotonic() + 600))


SWAP = [("X", "ORD-DFW", 480), ("X", "DFW-ORD", 600), ("Y", "MSP-DFW", 420), ("Y", "DFW-MSP", 780)]


@pytest.mark.parametrize(
    ("models", "options", "tails"),
    [
        ({"X": "737", "Y": "737"}, {}, "XYYX"),
        ({"X": None, "Y": None}, {}, "XYYX"),
        ({"X": "737", "Y": "717"}, {}, "XXYY"),
        ({"X": "737", "Y": None}, {"method": "robust"}, "XXYY"),
        ({"X": "737", "Y": None}, {"one_fleet": True}, "XYYX"),
    ],
)
def test_a_flight_stays_in_its_fleet_unless_all_are_one(models, options, tails):
    new = reroute(SWAP, [[90, 0, 0, 0]], models, **options).schedule
    assert new["tail_number", "aircraft_model"].rows() == [(tail, models[tail]) for tail in tails]


def test_a_robust_plan_passes_no_delay_over_a_break():
    legs, models, delays = case(1)
    result = reroute(legs, delays[:1], models, method="robust", gamma=1)
    least = min(propagated(legs, plan, delays[:1])[0] for plan in every_routing(legs, models))
    assert result.objective.after_at_most == pytest.approx(least, abs=0.01)


def test_gamma_is_chosen_on_days_that_its_trials_never_saw(monkeypatch):
    # X's first flight is usually the less late, but now and then far the later. Only caution gives it the long turn.
    legs = [("X", "ORD-DFW", 480), ("X", "DFW-ORD", 600), ("Y", "MSP-DFW", 480), ("Y", "DFW-MSP", 900)]
    days = [[minutes, 0, 70, 0] for minutes in (0, 0, 0, 120)]
    monkeypatch.setattr(robust, "GAMMAS", (0.1, 3.0))
    chosen = [
        reroute(legs, [*days, held_out, held_out], method="robust") for held_out in ([200, 0, 0, 0], [0, 0, 200, 0])
    ]
    assert [result.gamma for result in chosen] == [3.0, 0.1]
    assert [result.gammas_tried["training_mean"].to_list() for result in chosen] == [[22.5, 40]] * 2


def test_only_a_continued_line_is_the_same_aircraft():
    names = ["N1", "N1#2", "N1#3", "A320#1", "A320#2", "N2##2"]
    found = real_aircraft(schedule_of([(name, "ORD-DFW", 0) for name in names]))
    assert found.to_list() == ["N1", "N1", "N1", "A320#1", "A320#2", "N2"]


def test_lines_that_run_side_by_side_keep_their_flights():
    legs = [(tail.replace("Y", "X#2"), route, leaves) for tail, route, leaves in SWAP]
    assert reroute(legs, [[90, 0, 0, 0]]).flights_moved == 0


@pytest.mark.parametrize(
    ("tails", "rules", "fault"),
    [
        (["X", "X#2", "Y", "Y"], {}, "tail X cannot fly both flight f0 and flight f1"),
        (["X", "X", "X#2", "X#2"], {}, "tail X cannot fly both flight f2 and flight f0"),
        (list("XYYX"), {}, "flight f1 leaves its fleet for tail Y"),
        (list("XXYY"), {"X": TailRules(((480, 659),))}, "tail X is not available for flight f1"),
        (list("XXYY"), {"X": TailRules(nights=(Night("DFW", THREE_AM),))}, "tail X has no night"),
        (list("XXYY"), {"Y": TailRules(nights=(Night("DFW", 600),))}, "tail Y has no night"),
    ],
)
def test_the_checker_finds(tails, rules, fault):
    old = schedule_of(SWAP, aircraft_model=["737", "737", "717", "717"])
    new = Schedule(old.flights.with_columns(tail_number=pl.Series(tails)))
    assert not list(
        routing_violations(old, old, RoutingRules(tails={"X": TailRules(((480, 660),), (Night("ORD", THREE_AM),))}))
    )
    assert fault in "\n".join(routing_violations(old, new, RoutingRules(tails=rules)))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"tail_number": "Z", "available_from_utc": at(0)}, "tail Z is not in the schedule"),
        ({"available_from_utc": at(9), "available_until_utc": at(9)}, "is not after"),
        ({"available_from_utc": "noon"}, "'noon', which is not a time"),
        ({"maintenance_stations": "ORD"}, "or neither"),
        ({"maintenance_stations": "ORD;SEA", "maintenance_by": "2008-04-02"}, "no airport 'SEA'"),
        ({"maintenance_stations": "ORD", "maintenance_by": "2008-04-01"}, "before 2008-04-02"),
        ({"note": "none"}, "holds no rule"),
        ({"tail_number": "Y", "available_from_utc": at(500)}, "unknown model keeps its flights"),
    ],
)
def test_a_faulty_table_of_tails(rule, message):
    with pytest.raises(KnockonError, match=message):
        reroute(SWAP, [[0] * 4], {"X": "737", "Y": None}, tails=pl.DataFrame([{"tail_number": "X"} | rule]))


def test_a_night_is_any_up_to_its_date_and_none_is_needed_before_it_is_due():
    legs = [*SWAP, ("X", "ORD-DFW", 1440 + 480), ("Y", "MSP-DFW", 1440 + 480)]

    def moved(station, day):
        tails = pl.DataFrame({"tail_number": "X", "maintenance_stations": station, "maintenance_by": f"2008-04-0{day}"})
        return reroute(legs, [[0] * 6], tails=tails).schedule["tail_number"].to_list()

    assert moved("MSP", 2) == moved("MSP", 3) == list("XYYXYX")
    assert moved("ORD", 3) == moved("DFW", 3) == moved("MSP", 4) == list("XXYYXY")
    with pytest.raises(KnockonError, match="cannot fly"):
        moved("DFW", 2)


def test_no_real_aircraft_of_airtran_breaks_more_or_changes_its_model(real_lake):
    day = knockon.schedule(real_lake, carrier="FL", date="2008-04-02", history="2008-03-25..2008-03-31")
    new = knockon.reroute(day.schedule, delays=day.delays, time_limit=3).schedule

    def faults(flights):
        flights = flights.with_columns(tail=pl.col("tail_number").str.replace("#.*", "")).sort("tail", "departure_utc")
        is_broken = (pl.col("origin") != pl.col("dest").shift()) | (
            pl.col("departure_utc") < pl.col("arrival_utc").shift()
        )
        return flights.filter(is_broken.over("tail"))["tail", "flight_id"].rows(), set(
            flights["tail", "aircraft_model"].rows()
        )

    assert faults(new) == faults(day.schedule) and len(faults(new)[0]) == 10
    assert new["aircraft_model"].equals(day.schedule["aircraft_model"])
