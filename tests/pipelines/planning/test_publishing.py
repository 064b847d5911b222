import zipfile
from itertools import product

import numpy as np
import polars as pl
import pytest

import knockon
from knockon import KnockonError
from knockon.pipelines.planning.aircraft import TailRules
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.limits import AirportRules, Limits
from knockon.pipelines.planning.retiming.layer_models import multi_layer
from knockon.pipelines.planning.retiming.limit_checks import retiming_violations
from knockon.pipelines.planning.retiming.methods import METHODS
from knockon.pipelines.planning.retiming.move_limit import choose_moves
from knockon.pipelines.planning.retiming.problem import Problem
from knockon.pipelines.schedules import Schedule
from support.plans import MIDNIGHT, at, scenarios, timetable

ZONES = dict.fromkeys(["ORD", "DFW", "MSP"], "America/Chicago")


def problem_of(legs, numbers=None, **limits):
    minutes = pl.Series([leaves for *_, leaves in legs]) + int(MIDNIGHT.timestamp()) // 60
    flights = timetable(legs, flight_number=numbers or [None] * len(legs)).rename({"turn_after_minutes": "turn"})
    schedule = Schedule(flights.with_columns(departure=minutes, arrival=minutes + 60))
    return Problem(schedule, all_connections(schedule), Limits(zones=ZONES, **limits))


def violations(problem, shifts):
    new = problem.schedule.shifted(np.array(shifts))
    return list(retiming_violations(problem.schedule, new, problem.connections, problem.limits))


def case(seed):
    """Flight 5 is flight 1 on the next day, and flight 3 offers a connection to flight 1 at DFW."""
    random = np.random.default_rng(seed)
    leaves = np.array([365, 463, 561, 357, 455, 1440 + 463]) + random.integers(0, 7, 6)
    routes = ["ORD-DFW", "DFW-ORD", "ORD-MSP", "MSP-DFW", "DFW-DFW", "DFW-ORD"]
    legs = list(zip("AAABBB", routes, leaves.tolist(), strict=True))
    delays = random.integers(0, 45, (4, 6)) * (random.random((4, 6)) < 0.7)
    limits = {
        "window": 11,
        "step": 5,
        "max_moves": [1, 2, 3, None, 4, 0][seed % 6],
        "airports": {"ORD": AirportRules(earliest=360), "MSP": AirportRules(curfew=(632, 300))} if seed % 2 else {},
        "hubs": ("DFW",),
        "keeps_connections": seed % 4 < 2,
    }
    plans = 5 * np.array(list(product(range(-2, 3), repeat=6)))
    now = leaves + plans
    allowed = (plans[:, 1] == plans[:, 5]) & ((plans != 0).sum(axis=1) <= (9 if seed % 6 == 3 else limits["max_moves"]))
    turns = {(one, other): now[:, other] - now[:, one] - 90 for one, other in [(0, 1), (1, 2), (3, 4), (4, 5)]}
    allowed &= np.min(list(turns.values()), axis=0) >= 0
    if seed % 2:
        allowed &= (now[:, 0] >= 360) & (now[:, 2] + 60 <= 632)
    for one, other in [(3, 1), (3, 4), (0, 4)] * limits["keeps_connections"]:
        allowed &= (leaves[other] - leaves[one] < 100) | (now[:, other] - now[:, one] >= 100)
    return problem_of(legs, list("012341"), **limits), delays, plans, allowed, turns


def objective(method, turns, delays):
    total = 0
    for root, line in product(delays, [(0, 1, 2), (3, 4, 5)]):
        first, second = turns[line[:2]], turns[line[1:]]
        passed = (root[line[0]] - first).clip(0)
        alone, carried = (root[line[1]] - second).clip(0), (passed - second).clip(0)
        onward = {"slm": alone, "mlm": alone + carried, "scenario": (passed + root[line[1]] - second).clip(0)}
        total = total + passed + onward[method]
    return total


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(10))
def test_steps_moves_hours_connections_and_recurring_flights_equal_brute_force(method, seed):
    problem, delays, plans, allowed, turns = case(seed)
    costs = objective(method, turns, delays)
    solution = METHODS[method](problem, delays.astype(float), 600, lambda: None)
    (found,) = np.flatnonzero((plans == solution.shifts).all(axis=1))
    assert allowed[found] and solution.status == "optimal" and not violations(problem, solution.shifts)
    assert costs[found] == costs[allowed].min() == solution.objective_after * 4
    assert solution.objective_before * 4 == costs[len(plans) // 2]


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 7, 8])
def test_each_plan_on_the_curve_is_the_best_for_its_moves_and_the_bound_holds(seed):
    problem, delays, plans, allowed, turns = case(seed)
    costs, moves = objective("mlm", turns, delays), (plans != 0).sum(axis=1)
    choice = choose_moves(problem, multi_layer(problem, delays), np.inf)
    assert 0 < choice.bound <= costs[allowed].min() + 1e-6 <= choice.value + 1e-6
    for shifts in choice.curve:
        (found,) = np.flatnonzero((plans == shifts).all(axis=1))
        assert costs[found] <= costs[allowed & (moves <= moves[found])].min()


PAIR = [("A", "ORD-DFW", 365), ("A", "DFW-ORD", 1315)]
HUB = [("A", "ORD-DFW", 500), ("B", "DFW-MSP", 605)]


@pytest.mark.parametrize(
    ("problem", "kept", "broken", "words"),
    [
        (problem_of(PAIR, step=5), [5, 0], [4, 0], "steps of 5"),
        (problem_of(PAIR, max_moves=1), [5, 0], [5, 1], "2 flights move"),
        (problem_of(PAIR, airports={"ORD": AirportRules(earliest=360)}), [-5, 0], [-6, 0], "too early"),
        (problem_of(PAIR, airports={"ORD": AirportRules(earliest=400)}), [5, 0], [-1, 0], "too early"),
        (problem_of(PAIR, airports={"DFW": AirportRules(latest=1320)}), [0, 5], [0, 6], "too late"),
        (problem_of(PAIR, airports={"ORD": AirportRules(curfew=(1380, 300))}), [0, 5], [0, 6], "curfew at ORD"),
        (problem_of(HUB, airports={"MSP": AirportRules(is_fixed=True)}), [5, 0], [0, 1], "slot at MSP"),
        (problem_of(HUB, hubs=("DFW",), keeps_connections=True), [3, -2], [3, -3], "loses its connection"),
        (problem_of([HUB[0], ("A#2", "MSP-ORD", 595)], keeps_connections=True), [5, 0], [6, 0], "at its break"),
        (problem_of([HUB[0], ("B", "ORD-DFW", 2000)], ["7", "7"]), [5, 5], [5, 0], "on its other days"),
        (problem_of(HUB, tails={"A": TailRules(((0, int(at(565).timestamp()) // 60),))}), [5, 0], [6, 0], "available"),
    ],
)
def test_the_checker_and_the_model_agree_on_each_limit_to_the_minute(problem, kept, broken, words):
    assert not violations(problem, kept)
    assert words in violations(problem, broken)[0]
    if problem.limits.step == 1 and problem.limits.max_moves is None:
        a, b, offset, _ = problem.constraints()
        excess = [(offset + np.append(shifts, 0)[a] - np.append(shifts, 0)[b]).max() for shifts in (kept, broken)]
        assert excess[0] <= 0 < excess[1]


def test_hours_follow_the_clock_when_it_changes():
    # At 02:00 on 9 March the clocks went to 03:00, which is before the earliest departure.
    problem = problem_of([("A", "ORD-DFW", -24 * 1440 + 60 + 115)], airports={"ORD": AirportRules(earliest=360)})
    assert problem.windows[1].tolist() == [4]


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


def test_the_side_effects_are_always_counted():
    legs = [*LEGS, ("D", "DFW-MSP", 455), ("B", "DFW-ORD", 447)]
    effects = retime(legs, [[60, 0, 60, 60, 0, 0, 0]], {}, hubs="DFW").side_effects
    assert (effects.flights_moved, effects.aircraft_hours_added) == (6, 1.5)
    assert (effects.new_early_departures, effects.new_late_departures) == (1, 1)
    assert (effects.connections_closed, effects.connections_opened) == (0, 2)
    legs = [("A", "ORD-DFW", 300), ("A", "DFW-MSP", 400)]
    closing = {"legs": [*legs, ("B", "MSP-ORD", 505)], "days": [[90, 0, 0]], "columns": {}, "hubs": "MSP"}
    assert [retime(**closing, keep_connections=keeps).side_effects.connections_closed for keeps in (False, True)] == [
        1,
        0,
    ]


def test_publishable_sets_what_was_not_given():
    assert retime(publishable=True).move_limit.max_moves == 0
    result = retime(publishable=True, max_moves="80%", latest="22:05")
    assert result.changes["flight_number", "shift_minutes"].rows() == [("3", 15), ("4", -15), ("5", 10), ("20", -5)]
    assert result.move_limit.curve["flights_moved", "saving_minutes"].rows() == [(1, 15), (2, 30), (4, 45)]


def test_an_airports_own_rules_take_the_place_of_the_general_ones():
    rules = pl.DataFrame({"Airport": ["KORD", "MSP"], "earliest": ["5:55", None], "fixed_slots": ["no", "Yes"]})
    changes = retime(earliest="06:00", airport_rules=rules).changes
    assert changes["flight_number", "shift_minutes"].rows() == [("3", 15), ("20", -10)]


def test_a_given_time_zone_serves_an_unknown_airport():
    legs = [("A", "Q1-Q2", 365), ("A", "Q2-Q1", 460)]
    with pytest.raises(KnockonError, match="local time at Q1"):
        retime(legs, [[60, 0]], {}, earliest="06:00")
    assert "no known time zone" in retime(legs, [[60, 0]], {}, publishable=True).notes[0]
    zones = pl.DataFrame({"airport": ["Q1", "Q2"], "time_zone": "America/New_York"})
    changes = retime(legs, [[60, 0]], {}, earliest="07:00", airport_rules=zones).changes
    assert changes["new_departure_local"].to_list() == ["07:00", "08:55"]


def test_a_maintenance_night_stays_long_enough():
    legs = [("A", "ORD-DFW", 1200), ("A", "DFW-ORD", 1295), ("A", "ORD-DFW", 1725), ("A", "DFW-MSP", 1820)]
    tails = pl.DataFrame({"tail_number": "A", "maintenance_stations": "ORD", "maintenance_by": "2008-04-02"})
    assert retime(legs, [[60, 0, 60, 0]], {}, tails=tails).changes["shift_minutes"].to_list() == [-15, 5, -5, 15]
    with pytest.raises(KnockonError, match="already breaks"):
        retime(legs, [[0] * 4], {}, tails=tails.with_columns(maintenance_stations=pl.lit("MSP")))


@pytest.mark.parametrize("method", ["mean", "two-stage"])
def test_the_budgeted_methods_keep_steps_and_moves(method):
    result = retime(days=[[22, 0, 0, 18, 0]], method=method, budget=1, step=5, max_moves=1, workers=1)
    assert result.changes["flight_number", "shift_minutes"].rows() == [("3", 20)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_moves": "many"}, "number of flights or a share"),
        ({"max_moves": "nan%"}, "number of flights or a share"),
        ({"max_moves": -1}, "number of flights or a share"),
        ({"earliest": "25:00"}, "is not a time"),
        ({"earliest": "22:00", "latest": "06:00"}, "is after the latest"),
        ({"fixed_slots": "ODR"}, "Did you mean ORD"),
        ({"airport_rules": pl.DataFrame({"airport": "ORD", "curfew_from": "23:00"})}, "line 1: give curfew_from and"),
        ({"airport_rules": pl.DataFrame({"airport": "ORD", "time_zone": "Central"})}, "such as America/Chicago"),
        ({"airport_rules": pl.DataFrame({"airport": ["ORD", "KORD"], "latest": "22:00"})}, "ORD is listed twice"),
    ],
)
def test_a_faulty_limit_is_refused(options, message):
    with pytest.raises(KnockonError, match=message):
        retime(**options)


def test_the_change_sheet_has_local_times_and_savings_in_passenger_minutes_and_dollars(tmp_path):
    columns = LABELS | {"passengers": [100, 120, None, 50, None], "carrier": ["=A", *["AA"] * 4]}
    costs = {"costs": {"aircraft_minute_dollars": 100, "passenger_hour_dollars": 30}}
    files = {"changes": tmp_path / "c.xlsx", "html": tmp_path / "p.html"}
    result = retime([("<b>", *leg[1:]) for leg in LEGS[:2]] + LEGS[2:], columns=columns, config=costs, **files)
    row = result.to_dict()["changes"][1]
    assert [row[key] for key in ("flight_number", "date", "old_departure_local", "new_arrival_local")] == [
        *("3", "2008-04-02", "07:40", "08:55")
    ]
    assert [value for key, value in row.items() if key.startswith("saving")] == [15, 1800, 1500, 900]
    assert list(vars(result.worth).values()) == [60, 3600, 6000, 1800, 3]
    cells = zipfile.ZipFile(files["changes"]).read("xl/worksheets/sheet1.xml").decode()
    assert "<t>=A</t>" in cells and "<f>" not in cells and cells.index("flight_number") < cells.index("flight_id")
    page = files["html"].read_text()
    assert "<b>&lt;b&gt;</b>" in page and "AA 3: DFW 07:55 to ORD 08:55" in page and page.count("lane After") == 2


@pytest.mark.parametrize("daily", [False, True])
def test_each_moves_saving_is_its_mean_effect_in_both_orders(daily):
    legs = [
        ("A", "ORD-DFW", 0),
        ("A", "DFW-ORD", 100),
        ("A", "ORD-ORD", 1340),
        ("B", "DFW-MSP", 110),
        ("B", "MSP-DFW", 205),
    ]
    days = np.random.default_rng(0).integers(0, 60, (5, 5))
    crew = pl.DataFrame({"from_flight_id": "f0", "to_flight_id": "f3", "kind": "crew", "min_minutes": 45})
    result = retime(legs, days, {}, connections=crew, daily=daily)
    moves = {int(name[1]): minutes for name, minutes in result.changes["flight_id", "shift_minutes"].rows()}
    old = Schedule(problem_of(legs).schedule.flights, daily)
    links = all_connections(
        old, pl.DataFrame({"source": 0, "target": 3, "kind": "crew", "min_minutes": 45, "nights": 0})
    )
    order, parts = sorted(moves, key=lambda row: legs[row][2]), dict.fromkeys(moves, 0)
    for rows in (order, order[::-1]):
        shifts = np.zeros(5, int)
        for row in rows:
            before, shifts[row] = simulate(old.shifted(shifts.copy()), links, days).sum(), moves[row]
            parts[row] += (before - simulate(old.shifted(shifts.copy()), links, days).sum()) / 10
    assert len(moves) > 2 and result.changes["saving_minutes"].to_list() == pytest.approx(
        list(parts.values()), abs=0.01
    )


@pytest.mark.parametrize(
    ("tested", "seen", "words"),
    [([2, 1, 0], 3, "3 training"), ([1, 3], 1, "partly in-sample"), ([3, 2], 0, "2 held-out")],
)
def test_scenarios_are_held_out_only_if_none_was_trained_on(tested, seen, words):
    days = [[60, 0, 0, 0, 0], [20, 0, 0, 5, 0], [0] * 5, [30, 0, 0, 0, 0]]
    result = retime(days=days[:3], test_delays=scenarios([days[day] for day in tested]))
    assert (result.evaluation.training_scenarios, result.evaluation.is_in_sample) == (seen, seen > 0)
    assert words in str(result)


def test_the_interval_widens_when_real_days_come_in_spells():
    days = scenarios([[20 * (day // 9 % 2), 0, 0, 0, 0] for day in range(36)]).sample(fraction=1, shuffle=True, seed=0)
    dated = days.with_columns(pl.col("scenario").cast(pl.Date))
    apart, together = (np.ptp(retime(test_delays=tested).evaluation.saving_interval) for tested in (days, dated))
    assert together > 1.5 * apart


def test_two_stage_claims_no_saving_that_rerouting_gives_anyway():
    legs = [("X", "ORD-DFW", 480), ("X", "DFW-ORD", 600), ("Y", "ORD-DFW", 420), ("Y", "DFW-ORD", 620)]
    free, none = (retime(legs, [[90, 0, 0, 0]], {}, method="two-stage", budget=part, workers=1) for part in (0.5, 0))
    assert free.objective.before == none.objective.before == none.objective.after == pytest.approx(400)
    assert free.objective.after == pytest.approx(45, abs=0.01)


def test_a_tenth_of_jetblues_flights_beats_a_greedy_search(real_lake):
    day = knockon.schedule(real_lake, carrier="B6", date="2008-04-02", history="2008-01..2008-03", test="2008-04")
    result = knockon.retime(day.schedule, delays=day.delays, test_delays=day.test_delays, step=5, max_moves="10%")
    assert result.flights_moved <= 54 and result.evaluation.saving_percent > 8.9
