import shutil

import pytest

import knockon
from support.flights import differing, published, snapshot, write_csv
from support.reissues import ROWS, ingest, months


@pytest.mark.parametrize(
    ("gone", "kept", "choices"),
    [
        ("2021-05", (3, 4), {"train": "2021-03..2021-04"}),
        ("2021-04", (3, 5), {"train": "2021-03..2021-04", "score": "2021-05"}),
        ("2021-03..2021-04", (5,), {"score": "2021-05"}),
    ],
    ids=["the scored month", "a training month", "all the training months"],
)
def test_forgetting_gives_the_lake_that_never_had_the_months(tmp_path, made_once, gone, kept, choices):
    def make(folder):
        year = write_csv(folder / "year.csv", months(3, 4, 5))
        knockon.run(year, lake=folder / "lake", train="2021-03..2021-04", score="2021-05", no_prefect=True)

    lake = shutil.copytree(made_once("three-months", make) / "lake", tmp_path / "lake")
    summary = knockon.forget(out=lake, months=gone)
    assert summary.months == [f"2021-0{month}" for month in kept]
    assert len(summary.to_dict()["forgotten"]) == 3 - len(kept)
    knockon.run(write_csv(tmp_path / "a.csv", months(*kept)), lake=tmp_path / "fresh", no_prefect=True, **choices)
    assert not differing(published(lake), published(tmp_path / "fresh"))
    assert knockon.verify(lake).ok
    assert knockon.run(lake=lake, no_prefect=True).rebuilt == {}


def test_forgetting_every_month_leaves_an_empty_lake_that_can_be_filled_again(tmp_path):
    lake, year = tmp_path / "lake", write_csv(tmp_path / "year.csv", months(3))
    knockon.run(year, lake=lake, train="2021-03", no_prefect=True)
    before = published(lake)
    assert "Forgot   2021-03" in str(knockon.forget(lake=lake, months="2021"))
    assert not published(lake) and not (lake / "report.html").exists()
    assert knockon.verify(lake).ok and knockon.status(lake).months.is_empty()
    knockon.run(year, lake=lake, train="2021-03", no_prefect=True)
    assert published(lake) == before


@pytest.mark.parametrize(("period", "cause"), [("2021-04", "It has 2021-03"), ("2021-03-12", "whole months")])
def test_a_wrong_period_forgets_nothing(tmp_path, period, cause):
    ingest(tmp_path, ROWS)
    before = snapshot(tmp_path / "lake")
    with pytest.raises(knockon.KnockonError, match=cause):
        knockon.forget(lake=tmp_path / "lake", months=period)
    assert not differing(snapshot(tmp_path / "lake"), before)
