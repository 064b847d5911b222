import numpy as np
import pytest
from scipy.special import expit, logit

from knockon.pipelines.models.forecast.daily_residuals import daily_shifts, link, shifted
from support.daily_sums import LATE, simulated_days


def test_a_shift_moves_a_share_in_log_odds_and_minutes_in_proportion():
    means, shifts = np.array([[0.02], [0.6], [12.0], [5.0]]), np.full((4, 1), 3.0)
    expected = [*expit(logit([0.02, 0.6]) + 3), *(np.array([12, 5]) * np.exp(3))]
    assert shifted(means, shifts).ravel() == pytest.approx(expected)
    assert link(shifted(means, shifts)) - link(means) == pytest.approx(shifts)


@pytest.mark.parametrize("flights", [30, 3000])
def test_daily_shifts_leave_out_the_month_and_the_chance_of_single_flights(flights):
    shifts = daily_shifts(simulated_days(24, flights, month_sd=0.5, day_sd=0.3))
    assert shifts[LATE, :, :-1].std() == pytest.approx(0.3, rel=0.15)
