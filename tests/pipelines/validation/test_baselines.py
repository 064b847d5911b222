from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sklearn import metrics

from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake.store import Store
from knockon.pipelines.validation import baselines
from support.flights import build, table
from support.validation import values

APRIL = pl.col("flight_date") >= date(2023, 4, 1)
TRAINING = [parse_period(f"2023-0{month}") for month in (1, 2, 3)]
CELL = ["carrier", "origin", "dest", "departure_hour"]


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
