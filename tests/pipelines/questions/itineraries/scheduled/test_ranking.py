from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from knockon.pipelines.questions.itineraries.scheduled.ranking import _day_effect, rank
from support.itineraries import FIRST, leg, replayed


def test_an_itinerary_keeps_its_history_through_new_numbers_and_small_retimings():
    hours = [12] * 5 + [8] * 10 + [8.25] * 10
    ranked, _ = rank(replayed([leg("AZ", 24 * day + it, number=day) for day, it in enumerate(hours)], 25)[1])
    assert ranked.select("clock", "days").rows() == [(495, 20)]


def test_stranded_days_stay_in_the_percentiles():
    legs = [leg("AZ", 24 * day + 8, late=day, fate="cancelled" if day in (2, 5) else "flown") for day in range(10)]
    ranked, _ = rank(replayed(legs, 10)[1])
    assert ranked.select("on_time", "stranded", "median_delay_minutes", "p90_delay_minutes").row(0) == (
        0.8,
        0.2,
        6,
        1440,
    )


def test_a_few_lucky_days_do_not_win():
    steady = [leg("AZ", 24 * day + 8, late=10) for day in range(90)]
    poor = [leg("AZ", 24 * day + 12, late=90) for day in range(90)]
    lucky = [leg("AZ", 24 * day + 16) for day in range(78, 90)]
    single = [leg("AZ", 24 * 89 + 20, 30)]
    ranked, _ = rank(replayed(steady + poor + lucky + single, 90)[1])
    assert (ranked["clock"] // 60).to_list() == [8, 16, 12, 20]


def test_a_flight_that_missed_the_bad_days_gains_nothing_by_it():
    storms = [120 * (day < 95 and day % 3 == 0) for day in range(119)]
    always = [leg("AZ", 24 * day + hour, late=late + hour - 8) for day, late in enumerate(storms) for hour in (8, 10)]
    spring = [leg("AZ", 24 * day + 12, late=10) for day in range(95, 119)]
    ranked, _ = rank(replayed(always + spring, 119)[1])
    assert (ranked["clock"] // 60).to_list() == [8, 10, 12]
    assert ranked["on_time"][2] == 1 and ranked["expected_on_time"].to_list() == pytest.approx([87 / 119] * 3, abs=0.03)


def test_ranking_by_reliability_prefers_the_slower_flight_that_is_on_time():
    quick = [leg("AZ", 24 * day + 8, 60, late=20 * (day % 2)) for day in range(60)]
    steady = [leg("AZ", 24 * day + 12, 120) for day in range(60)]
    runs = replayed(quick + steady, 60)[1]
    assert rank(runs)[0]["minutes"].to_list() == [60, 120]
    assert rank(runs, "reliability")[0].select("minutes", "on_time_days").rows() == [(120, 60), (60, 30)]


def test_day_effects_solve_the_ridge_regressions_normal_equations():
    random = np.random.default_rng(0)
    day, itinerary = np.nonzero(random.random((12, 5)) < 0.6)
    delay = random.normal(5 * day - 7 * itinerary)
    days = [FIRST + timedelta(days=int(number)) for number in day]
    history = pl.DataFrame({"day": days, "itinerary": itinerary, "delay": delay})
    design = np.hstack([np.eye(12)[day], np.eye(5)[itinerary]])
    effects = np.linalg.solve(design.T @ design + 0.5 * np.eye(17), design.T @ (delay - delay.mean()))[:12]
    found = history.select(_day_effect(history, pl.col("delay"))).to_series()
    assert found.to_list() == pytest.approx(effects[day] - effects[np.unique(day)].mean(), abs=1e-8)
