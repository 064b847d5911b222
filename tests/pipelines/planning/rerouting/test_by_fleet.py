import numpy as np
import polars as pl
import pytest

import knockon
from knockon import KnockonError
from knockon.pipelines.planning.rerouting import initial_plans, robust
from support.aircraft_cases import SWAP, THREE_AM, case, every_routing, propagated, reroute
from support.plans import at

# Seeds for which a rule costs delay, or cannot be kept.
CASES = [(seed, None) for seed in range(4)] + [(seed, "hours") for seed in (5, 12, 22, 45)]
CASES += [(seed, "night") for seed in (18, 25, 39, 52, 59)]


def sleeps_at_ord(legs, rows):
    landings = [(-np.inf, legs[rows[0]][1][:3]), *((legs[row][2] + 60, legs[row][1][4:]) for row in rows)]
    stays = zip(landings, [*(legs[row][2] for row in rows), np.inf], strict=True)
    return any(
        place == "ORD" and since <= THREE_AM <= until and until - since >= 360 for (since, place), until in stays
    )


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
