from datetime import date

import numpy as np
import polars as pl
import pytest
from sklearn import metrics

from support.flights import table
from support.validation import values

APRIL = pl.col("flight_date") >= date(2023, 4, 1)


@pytest.mark.parametrize("part", ["held_out", "in_sample", "carrier", "month"])
def test_the_measures_are_those_of_the_legs(validated, legs, part):
    carrier = legs["carrier"].max()
    where, rows = {
        "held_out": ({}, legs.filter(APRIL)),
        "in_sample": ({"sample": "in_sample"}, legs.filter(~APRIL)),
        "carrier": ({"sample": "in_sample", "carrier": carrier}, legs.filter(~APRIL, carrier=carrier)),
        "month": ({"sample": "in_sample", "month": "2023-02"}, legs.filter(pl.col("flight_date").dt.month() == 2)),
    }[part]
    found, seen = (values(validated, name, **where) for name in ("loglaplace", "observed"))
    on_time, chance, delay, expected = rows.select("on_time", "otpf_dot", "delay", "expected_delay_minutes")
    traced = rows.filter(pl.col("link") != "no_tail")
    late = traced.filter(pl.col("delay") >= 15).drop_nulls("late_aircraft_delay_minutes")
    ours, theirs = late.select("propagated_delay_minutes", "late_aircraft_delay_minutes")
    wanted = {
        "brier": metrics.brier_score_loss(on_time, chance),
        "bias": chance.mean() - on_time.mean(),
        "delay_bias_minutes": expected.mean() - delay.mean(),
        "delay_mae_minutes": metrics.mean_absolute_error(delay, expected),
        "delay_rmse_minutes": metrics.root_mean_squared_error(delay, expected),
        "fepd": 1 - traced["expected_intrinsic_delay_minutes"].sum() / traced["expected_delay_minutes"].sum(),
    }
    assert {name: found[name] for name in wanted} == pytest.approx(wanted)
    assert found["auc"] == pytest.approx(metrics.roc_auc_score(on_time, chance), abs=1e-3)
    assert seen == pytest.approx(
        {
            "on_time_share": on_time.mean(),
            "delay_minutes": delay.mean(),
            "fepd": traced["propagated_delay_minutes"].sum() / traced["delay"].sum(),
            "late_propagated_share": ours.sum() / late["delay"].sum(),
            "late_reported_share": theirs.sum() / late["delay"].sum(),
            "late_correlation": np.corrcoef(ours, theirs)[0, 1],
        }
    )


def test_calibration_is_over_ten_bins_of_equal_count(validated, legs):
    ordered = legs.filter(~APRIL).sort("otpf_dot").select("otpf_dot", "on_time").to_numpy()
    wanted = np.array([it.mean(0) for it in np.array_split(ordered, 10)])
    bins = table(validated, "calibration").filter(
        sample="in_sample", validated_month="all", forecaster="loglaplace", carrier="all"
    )
    assert bins["forecast_on_time"].to_numpy() == pytest.approx(wanted[:, 0], abs=1e-3)
    assert bins["share_on_time"].to_numpy() == pytest.approx(wanted[:, 1], abs=6e-3)
    error = values(validated, "loglaplace", "in_sample")["calibration_error"]
    assert error == pytest.approx(np.abs(np.diff(wanted)).mean(), abs=2e-3)
