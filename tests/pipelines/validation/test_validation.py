import shutil
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sklearn import metrics

from knockon.configs.settings import settings_from
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.common.resampling import day_weights
from knockon.pipelines.lake.build import Build
from knockon.pipelines.lake.manifest import load_manifest
from knockon.pipelines.lake.store import Store
from knockon.pipelines.lake.tables import TABLES
from knockon.pipelines.lake.writer import open_for_writing
from knockon.pipelines.validation import baselines
from knockon.pipelines.validation.backtest import refresh_backtest
from knockon.pipelines.validation.results import losses, read_validation
from knockon.pipelines.validation.stage import refresh_validation
from support.commands import knockon, knockon_json
from support.flights import build, differing, flight, published, snapshot, table, write_csv

APRIL = pl.col("flight_date") >= date(2023, 4, 1)
TRAINING = [parse_period(f"2023-0{month}") for month in (1, 2, 3)]
CELL = ["carrier", "origin", "dest", "departure_hour"]


def validate(lake, months=None, folds=None):
    with open_for_writing(Store.at(lake)) as opened:
        period = months and parse_period(months)
        refresh_backtest(opened, period, folds) if folds else refresh_validation(opened, period)
        return opened.built


def current(lake):
    return read_validation(Build(Store.at(lake), load_manifest(Store.at(lake)))).validation


def values(lake, forecaster, sample="held_out", carrier="all", month="all", column="value"):
    rows = current(lake).filter(sample=sample, forecaster=forecaster, carrier=carrier, validated_month=month)
    return dict(rows.select("measure", column).rows())


@pytest.fixture(scope="module")
def validated(made_once, small_lake):
    return made_once("validated-lake", lambda folder: validate(shutil.copytree(small_lake, folder)))


@pytest.fixture
def lake(validated, tmp_path):
    return shutil.copytree(validated, tmp_path / "lake")


@pytest.fixture(scope="module")
def legs(small_lake):
    scored = table(small_lake, "flight_metrics").select("flight_id", "otpf_dot", "^expected_.*$")
    delay = pl.col("arrival_delay_minutes")
    return table(small_lake, "legs").join(scored, "flight_id").with_columns(on_time=delay < 15, delay=delay.clip(0))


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


def test_the_baselines_come_from_the_training_months(validated, legs):
    training, april = legs.filter(~APRIL), legs.filter(APRIL)
    mean = training["on_time"].mean()
    cells = training.group_by(CELL).agg(history=(pl.col("on_time").sum() + 30 * mean) / (pl.len() + 30))
    history = april.join(cells, CELL, "left", maintain_order="left")["history"].fill_null(mean)
    model = values(validated, "loglaplace")
    for name, chance in {"constant": np.full(april.height, mean), "history": history}.items():
        brier = metrics.brier_score_loss(april["on_time"], chance)
        assert values(validated, name)["brier"] == pytest.approx(brier)
        assert model[f"brier_minus_{name}"] == pytest.approx(model["brier"] - brier)
    assert values(validated, "constant")["auc"] == 0.5
    assert values(validated, "classifier")["auc"] > 0.55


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


def test_scored_outcomes_do_not_reach_the_baselines(lake, archive, tmp_path, monkeypatch):
    monkeypatch.setattr(baselines, "SAMPLE_LEGS", 4000)

    def forecasts():
        fitted = baselines.fit_baselines(Store.at(lake), TRAINING, table(lake, "legs").height, 15, 0)
        return baselines.forecast(baselines.read_schedule(Store.at(lake), parse_period("2023-04"), []), fitted)

    before, links = forecasts(), table(lake, "legs")["link"]
    april = pl.read_csv(next(archive.rglob("*2023_4*.csv")), infer_schema=False)
    # Every third flight arrives three hours later, which also breaks rotations.
    later = pl.col("ArrDelay").cast(pl.Float64) + 180 * (pl.int_range(pl.len()) % 3 == 0)
    april.with_columns(later).drop("ArrTime", "ActualElapsedTime", "ArrDelayMinutes", strict=False).write_csv(
        tmp_path / "april.csv"
    )
    build(lake, tmp_path / "april.csv", until="rotations")
    assert (table(lake, "legs")["link"] != links).sum() > 100
    for name, after in forecasts().items():
        assert_frame_equal(after, before[name], check_exact=True)


def test_a_backtest_is_a_run_trained_on_the_months_before(lake):
    before = published(lake)
    assert validate(lake, "2023-01..2023-03", folds=1)["backtest_days"] == ["2023-03"]
    assert differing(before, published(lake)) == [
        f"{it}/2023-03.backtest.parquet" for it in ("calibration", "validation")
    ]
    assert not list((lake / "_knockon" / "scratch").iterdir())
    assert validate(lake, "2023-03", folds=2) == {}
    backtest = {name: values(lake, name, "backtest") for name in ("loglaplace", "history", "classifier", "observed")}

    build(lake, train="2023-01..2023-02", score="2023-03")
    assert current(lake)["sample"].unique().to_list() == ["backtest"]
    validate(lake, "2023-03")
    for name, found in backtest.items():
        assert found == values(lake, name)


def test_a_repeat_is_skipped_and_fewer_days_are_only_pooled_again(lake):
    before = snapshot(lake)
    assert validate(lake) == {}
    assert build(lake, until="dimensions")["rebuilt"] == {}
    assert not differing(before, snapshot(lake))
    assert validate(lake, "2023-04-02") == {"validation": ["all"]}
    rows = table(lake, "validation")
    assert rows.select("sample", "validated_days", "value_low").unique().rows() == [("held_out", 1, None)]


def test_stale_rows_are_not_read_and_do_not_survive(lake):
    build(lake, overrides={"regression": {"min_route_legs": 100}}, until="fit")
    with pytest.raises(KnockonError, match="out of date"):
        validate(lake)
    summary = build(lake)
    assert any("outdated validation" in note for note in summary["notes"])
    assert not [name for name in published(lake) if name.startswith(("validation", "calibration"))]
    assert current(lake).is_empty()


def test_the_summary_warns_of_each_loss(lake):
    summary = build(lake)
    for it in summary["models"][0]["accuracy"]:
        for name, brier in {"loglaplace": it["brier"], "constant": it["constant_brier"]}.items():
            assert brier == pytest.approx(values(lake, name, it["sample"])["brier"])
    lost = current(lake).filter(
        pl.col("measure").str.starts_with("brier_minus"), pl.col("value") > 0, carrier="all", validated_month="all"
    )
    assert 0 < lost.height == len(summary["warnings"]) == len(losses(current(lake)))


def test_flights_without_causes_tails_or_delays(tmp_path):
    rows = [flight(FlightDate=f"2021-03-{day:02d}", Tail_Number="", ArrDelay=day % 9) for day in range(1, 21)]
    summary = build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows))
    assert "worse than a constant" in summary["warnings"][0]
    validate(tmp_path / "lake")
    seen = values(tmp_path / "lake", "observed", "in_sample")
    assert [name for name, it in seen.items() if it is not None] == ["delay_minutes", "on_time_share"]
    assert values(tmp_path / "lake", "classifier", "in_sample")["auc"] is None
    with pytest.raises(KnockonError, match="two months"):
        validate(tmp_path / "lake", folds=1)
    with pytest.raises(KnockonError, match="Nothing is scored in 2020"):
        validate(tmp_path / "lake", "2020")
    with pytest.raises(KnockonError, match="No leg is scored"):
        validate(tmp_path / "lake", "2021-03-25")


def test_the_command_prints_what_the_tables_hold(lake):
    text = knockon("validate", "--out", lake).stdout
    assert text.startswith("SIMULATED")
    assert f"{values(lake, 'history')['brier']:.4f}" in text
    found = knockon_json("validate", "--lake", lake)
    for name in ("validation", "calibration"):
        rows = table(lake, name)
        assert rows.schema == TABLES[name].schema
        assert rows.n_unique(TABLES[name].key) == rows.height == len(found[name])
        assert not any(rows.select(TABLES[name].key).null_count().row(0))
