from datetime import date

import polars as pl
import pytest

from knockon.pipelines.lake import TABLES
from support.flights import build, differing, flight, published, table, write_csv


def shuttle(days, **changes):
    stops = [("ORD", "DFW", "0800"), ("DFW", "ORD", "1100"), ("ORD", "DFW", "1400")]
    return [
        flight(FlightDate=f"2021-03-{day:02d}", Origin=origin, Dest=dest, CRSDepTime=clock, **changes)
        | {"ArrDelay": day * int(clock) % 23}
        for day in days
        for origin, dest, clock in stops
    ]


@pytest.mark.parametrize(
    "training",
    [
        pytest.param([flight()], id="one leg"),
        pytest.param(shuttle([1]), id="one day"),
        pytest.param(shuttle([1, 2]), id="two days"),
        pytest.param([it for it in shuttle(range(1, 20)) if it["Origin"] == "ORD"], id="one route"),
        pytest.param(shuttle(range(1, 20), Tail_Number=""), id="no tails"),
        pytest.param([it | {"ArrDelay": 0} for it in shuttle(range(1, 20))], id="no variation"),
    ],
)
def test_degenerate_training_publishes_finite_numbers(tmp_path, training):
    rows = training + [it | {"FlightDate": "2021-04-05"} for it in shuttle([5], Reporting_Airline="UA")]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), train="2021-03")
    for name in TABLES:
        for file in (tmp_path / "lake" / name).glob("*.parquet"):
            for column in pl.read_parquet(file).select(pl.col(pl.Float64)):
                assert column.is_finite().all(), (name, column.name)
    scored = table(tmp_path / "lake", "flight_metrics")
    assert scored["otpf"].is_between(0, 1).sum() == scored["expected_delay_minutes"].count() == len(rows)


def test_the_papers_model_leaves_none_of_the_defaults_tables_and_can_be_undone(tmp_path):
    lake, source = tmp_path / "lake", write_csv(tmp_path / "rows.csv", shuttle(range(1, 20)))
    build(lake, source, until="metrics")
    default, scored = published(lake), table(lake, "flight_metrics")
    build(lake, until="metrics", overrides={"model": {"as_published": True}})
    assert {name.partition("/")[0] for name in default.keys() - published(lake).keys()} == {
        name for name in TABLES if name.startswith("two_part")
    }
    papers = table(lake, "flight_metrics")
    assert papers["location", "scale"].equals(scored["location", "scale"])
    assert (papers["otpf"] != scored["otpf"]).mean() > 0.9
    build(lake, until="metrics", overrides={})
    assert not differing(default, published(lake))


def test_a_period_too_long_to_hold_is_read_twice_and_gives_the_same_model(tmp_path, monkeypatch):
    days = [date(2020, month, day) for month in (1, 2, 3) for day in range(1, 9)]
    source = write_csv(tmp_path / "rows.csv", [flight(FlightDate=str(it), ArrDelay=it.day * it.month) for it in days])
    build(tmp_path / "held", source, until="metrics")
    monkeypatch.setattr("knockon.pipelines.models.loglaplace.fit._MONTHS_HELD", 1)
    build(tmp_path / "read twice", source, until="metrics")
    assert table(tmp_path / "held", "block_time_models")["training_legs"].item() > 8
    assert not differing(published(tmp_path / "held"), published(tmp_path / "read twice"))
