import pytest

from knockon.pipelines.models.forecast.monthly_errors import monthly_spread
from support.daily_sums import LATE, simulated_days

ALLOWANCE = 0.25


def test_a_single_month_takes_the_allowance():
    spread = monthly_spread(simulated_days(1, 500))
    assert (spread.months, spread.network[LATE]) == (0, pytest.approx(ALLOWANCE))


def test_a_lakes_own_months_outweigh_the_allowance():
    steady, varied = (monthly_spread(simulated_days(36, 500, month_sd=sd, day_sd=0.3)) for sd in (0, 0.4))
    assert steady.months == 24
    # With nothing of its own, what is left is the allowance's 6 months in 30.
    assert steady.network[LATE] == pytest.approx(ALLOWANCE * (6 / 30) ** 0.5, rel=0.1)
    assert varied.network[LATE] == pytest.approx(0.4, rel=0.25)
    assert varied.group[LATE] == pytest.approx(steady.group[LATE], abs=0.02)


def test_one_shock_does_not_set_the_spread():
    assert monthly_spread(simulated_days(11, 500, shock=4)).network[LATE] < 2.2 * ALLOWANCE
