import shutil
import subprocess
import sys
from datetime import date, timedelta

import polars as pl
import pytest

from support.flights import build, differing, flight, published, table, write_csv
from support.shuttles import shuttles

CHOICES = {
    "train": "2021-01",
    "models": ["loglaplace", "learned"],
    "overrides": {"learned": {"sample_legs": 3000, "trees": 25, "learning_rate": 0.2, "cell_legs": 25}},
}


def learned_rows(lake, month):
    return pl.read_parquet(lake / "flight_metrics" / f"{month}.learned.parquet")


def build_two_months(folder, seed, **choices):
    rows = shuttles(date(2021, 1, 1), 31, 0) + shuttles(date(2021, 2, 1), 10, seed)
    build(folder / "lake", write_csv(folder / "rows.csv", rows), **CHOICES | choices)
    return folder / "lake"


@pytest.fixture(scope="module")
def lake(made_once):
    return made_once("learned-lake", lambda folder: build_two_months(folder, 1)) / "lake"


def test_both_models_fill_the_same_tables(lake):
    rows = table(lake, "flight_metrics").partition_by("model", as_dict=True)
    assert rows["learned",]["flight_id"].equals(rows["loglaplace",]["flight_id"])
    assert {it.name for it in rows["learned",] if it.null_count()} == {"location", "scale"}
    assert set(table(lake, "airport_metrics")["model"]) == {"learned", "loglaplace"}
    fitted = table(lake, "learned_models").row(0, named=True)
    assert (fitted["training_legs"], fitted["training_days"], fitted["sampled_legs"]) == (3720, 31, 3000)


def test_forecasts_of_a_later_month_follow_what_happens(lake):
    legs = learned_rows(lake, "2021-02").join(table(lake, "legs"), on="flight_id")
    rates = legs.group_by("origin").agg(pl.col("otpf_dot").mean(), (pl.col("arrival_delay_minutes") < 15).mean())
    for _, forecast, happened in rates.rows():
        assert forecast == pytest.approx(happened, abs=0.07)


def test_the_scored_months_outcomes_change_no_forecast(lake, tmp_path):
    other = build_two_months(tmp_path, 2)
    links = [pl.read_parquet(it / "legs" / "2021-02.parquet")["link"] for it in (lake, other)]
    assert ((links[0] == "linked") & (links[1] == "overlap")).any()
    # The published position is the observed one.
    assert learned_rows(lake, "2021-02").drop("position").equals(learned_rows(other, "2021-02").drop("position"))
    assert not [it for it in differing(published(lake), published(other)) if it.startswith(("learned", "pass"))]


def test_a_stored_model_scores_without_scikit_learn(lake, tmp_path):
    copy = shutil.copytree(lake, tmp_path / "lake")
    (copy / "flight_metrics" / "2021-02.learned.parquet").unlink()
    script = """
import sys
sys.modules["sklearn"] = None
from knockon.pipelines.lake.store import Store
from knockon.pipelines.lake.writer import open_for_writing
from knockon.pipelines.metrics.stage import refresh_metrics
with open_for_writing(Store.at(sys.argv[1])) as build:
    refresh_metrics(build)
"""
    subprocess.run([sys.executable, "-c", script, copy], check=True)
    assert not differing(published(lake), published(copy))


def test_a_rotation_across_new_year_takes_each_years_model(tmp_path):
    night = {"Tail_Number": "N999AA", "Flight_Number_Reporting_Airline": 999}
    rows = [
        *(it | {"Tail_Number": "", "ArrDelay": 100} for it in shuttles(date(2020, 12, 31), 1, 0)),
        flight(FlightDate="2020-12-31", CRSDepTime="2200", DepDelay=100, ArrDelay=100, **night),
        flight(FlightDate="2021-01-01", CRSDepTime="0100", Origin="DFW", Dest="ORD", DepDelay=70, ArrDelay=70, **night),
        *shuttles(date(2021, 1, 1), 1, 0),
    ]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), models=["learned"])
    before, after = (learned_rows(tmp_path / "lake", it) for it in ("2020-12", "2021-01"))
    assert before["expected_intrinsic_delay_minutes"].min() > 50 > after["expected_intrinsic_delay_minutes"].max()
    inherited = after["expected_delay_minutes"] - after["expected_intrinsic_delay_minutes"]
    assert inherited.sum() > after["nid_minutes"].sum() + 1


@pytest.mark.parametrize("tail", ["N101AA", ""])
def test_one_flight_is_enough_to_train_on(tmp_path, tail):
    rows = [flight(Tail_Number=tail, ArrDelay=7), flight(FlightDate="2021-04-01", Reporting_Airline="UA", Dest="MSP")]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), models=["learned"], train="2021-03")
    scored = table(tmp_path / "lake", "flight_metrics").sort("flight_date")
    assert scored.select("otpf", "otpf_dot", "expected_delay_minutes").rows() == [(0, 1, 7)] * 2
    assert scored["is_level_unseen"].to_list() == [False, True]
    assert scored["nid_minutes"][0] == (0 if tail else None)


def test_a_long_training_period_counts_every_leg(tmp_path):
    days = [date(2020, 1, 15) + timedelta(30 * month) for month in range(14)]
    rows = [flight(FlightDate=str(day), ArrDelay=3 * month) for month, day in enumerate(days)]
    source = write_csv(tmp_path / "rows.csv", rows)
    build(tmp_path / "lake", source, until="metrics", models=["learned"], train="2020-01..2021-02", score="2021-02")
    sums = pl.col("training_legs", "late_legs", "clipped_delay_minutes_sum").sum()
    by_factor = table(tmp_path / "lake", "learned_history").group_by("factor").agg(sums)
    assert by_factor.drop("factor").rows() == [(14, 9, 273)] * 12
