from datetime import date

import numpy as np
import polars as pl
import pytest

from knockon.configs.settings import settings_from
from knockon.pipelines.common.resampling import day_weights
from support.validation import values

APRIL = pl.col("flight_date") >= date(2023, 4, 1)


def test_an_interval_is_that_of_whole_days_drawn_again(validated, legs):
    training = legs.filter(~APRIL)
    on_time = pl.col("on_time").cast(pl.Float64)
    gap = (pl.col("otpf_dot") - on_time) ** 2 - (training["on_time"].mean() - on_time) ** 2
    gaps = training.select(gap).to_series().to_numpy()
    day = training["flight_date"].rank("dense").to_numpy() - 1
    rules = settings_from().bootstrap
    weights = day_weights(int(day.max()) + 1, min(rules.replicates, 500), np.random.default_rng(rules.seed))
    wanted = np.quantile([np.average(gaps, weights=it[day]) for it in weights], [0.025, 0.975], method="nearest")
    ends = [values(validated, "loglaplace", "in_sample", column=it) for it in ("value_low", "value_high")]
    assert wanted[0] < gaps.mean() < wanted[1]
    assert [it["brier_minus_constant"] for it in ends] == pytest.approx(wanted)
