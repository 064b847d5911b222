"""Worse data never replaces better, and months leave a lake only on purpose."""

import json
import os
import shutil
from datetime import date

import polars as pl
import pytest

import knockon
from knockon.pipelines.ingest import parts
from knockon.pipelines.ingest.overlap import is_same_path
from knockon.pipelines.lake import MANIFEST
from support.flights import differing, flight, published, snapshot, table, write_csv
from support.network import network, source

ROWS = source(network())
SCHEDULE = ["Year", "Month", "DayofMonth", "UniqueCarrier", "FlightNum", "Origin", "Dest", "^CRS.*$"]
NO_CLOCKS = ROWS.drop("DepTime", "ArrTime", "ActualElapsedTime")
POORER = {
    "no tails": ROWS.drop("TailNum"),
    "blank tails": ROWS.with_columns(TailNum=pl.lit("UNKNOW")),
    "few columns": ROWS.select(*SCHEDULE, "ArrDelay").drop("FlightNum"),
    "no arrivals": NO_CLOCKS.drop("ArrDelay", "Diverted"),
    "floored delays": NO_CLOCKS.with_columns(pl.col("DepDelay", "ArrDelay").clip(0)),
    "completed flights only": ROWS.drop_nulls("ArrDelay"),
    "the last day not yet flown": NO_CLOCKS.with_columns(
        pl.when(pl.col("DayofMonth") < 14).then(pl.col("DepDelay", "ArrDelay", "LateAircraftDelay"))
    ),
    "airports as ids": ROWS.with_columns(pl.col("Origin", "Dest").rank("dense") + 10000),
    "a sample": ROWS.gather_every(3),
    "icao codes and no tails": ROWS.drop("TailNum").with_columns(Dest="K" + pl.col("Dest")),
}


def ingest(folder, rows, name="2021.csv", **options):
    (folder / name).parent.mkdir(exist_ok=True)
    rows.write_csv(folder / name)
    return knockon.ingest(folder / name, lake=folder / "lake", **options)


@pytest.mark.parametrize("copy", POORER)
def test_a_poorer_copy_loses_nothing(tmp_path, copy):
    ingest(tmp_path, ROWS)
    before = published(tmp_path / "lake")
    ingest(tmp_path, POORER[copy])
    assert not differing(published(tmp_path / "lake"), before)
    assert knockon.verify(tmp_path / "lake").ok


def test_a_poorer_copy_s_corrections_count_and_its_loans_outlast_a_new_reading(tmp_path, monkeypatch):
    ingest(tmp_path, ROWS)
    before = table(tmp_path / "lake", "flights")
    summary = ingest(tmp_path, ROWS.drop("TailNum").with_columns(Distance=7), "copy.csv")
    assert "It lacks their tails, which are kept." in summary.notes[0]
    (tmp_path / "2021.csv").unlink()
    knockon.ingest(tmp_path / "copy.csv", lake=tmp_path / "lake", force=True)
    monkeypatch.setattr(parts, "VERSION", parts.VERSION + 1)
    assert "sources" in knockon.ingest(lake=tmp_path / "lake").rebuilt
    assert table(tmp_path / "lake", "flights").equals(before.with_columns(distance_miles=pl.lit(7, pl.Int32)))


@pytest.mark.parametrize("month", [3, 4])
def test_a_timetable_is_refused_alone_and_left_out_of_a_file_with_flown_months(tmp_path, month):
    ingest(tmp_path, ROWS)
    before, timetable = snapshot(tmp_path / "lake"), ROWS.select(SCHEDULE).with_columns(Month=pl.lit(month, pl.Int64))
    with pytest.raises(knockon.KnockonError, match=r"next.csv is a timetable.*knockon forecast"):
        ingest(tmp_path, timetable, "next.csv")
    assert not differing(snapshot(tmp_path / "lake"), before)
    february = source(network(date(2021, 2, 1)))
    summary = ingest(tmp_path, pl.concat([february, timetable], how="diagonal"), "mixed.csv")
    assert (summary.months, summary.rows.kept) == (["2021-02", "2021-03"], 120)
    assert f"Skipped mixed.csv for 2021-0{month} (a timetable" in summary.notes[0]
    assert knockon.verify(tmp_path / "lake").ok


def test_a_lake_written_on_windows_knows_a_reissue_by_its_name(tmp_path):
    ingest(tmp_path, ROWS)
    path = tmp_path / "lake" / MANIFEST
    manifest, old = json.loads(path.read_text()), "C:\\Users\\Public\\Downloads\\2021.csv"
    for entry in manifest["sources"].values():
        entry.update(name=old, location=old)
    manifest["sightings"] = {old: manifest["sightings"].popitem()[1]}
    path.write_text(json.dumps(manifest))
    assert knockon.status(tmp_path / "lake").months["sources"].to_list() == [["2021.csv"]]
    # Every clock has moved, so only the name says that these are the same flights.
    moved = NO_CLOCKS.drop("CRSArrTime").with_columns(pl.col("CRSDepTime") // 100 * 100)
    assert ingest(tmp_path, moved, "later/2021.csv").rows.kept == ROWS.height


def test_windows_paths_are_equal_in_any_case():
    assert is_same_path("C:/Data/A.csv", "c:/data/a.CSV") and is_same_path("//host/Share/a.csv", "//HOST/share/a.csv")
    assert not is_same_path("/data/A.csv", "/data/a.csv")


def months(*numbers, **changes):
    return [
        flight(FlightDate=f"2021-0{month}-1{day}", **{"ArrDelay": day} | changes)
        for month in numbers
        for day in range(4)
    ]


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


def test_only_the_forgotten_months_of_a_file_come_back_and_only_if_it_is_given(tmp_path):
    lake, folder = tmp_path / "lake", tmp_path / "in"
    os.utime(write_csv(folder / "year.csv", months(3, 4, 5)), (1e9, 1e9))
    write_csv(folder / "march.csv", months(3, ArrDelay=30))
    write_csv(folder / "april.csv", months(4, ArrDelay=40))
    knockon.ingest(folder, lake=lake)
    knockon.forget(lake=lake, months="2021-04..2021-05")
    assert knockon.ingest(lake=lake).months == ["2021-03"]
    (folder / "april.csv").unlink()
    knockon.ingest(folder, lake=lake)
    assert table(lake, "flights")["arrival_delay_minutes"].to_list() == [30] * 4 + [0, 1, 2, 3] * 2
    assert knockon.verify(lake).ok and knockon.ingest(folder, lake=lake).rebuilt == {}


@pytest.mark.parametrize(("period", "cause"), [("2021-04", "It has 2021-03"), ("2021-03-12", "whole months")])
def test_a_wrong_period_forgets_nothing(tmp_path, period, cause):
    ingest(tmp_path, ROWS)
    before = snapshot(tmp_path / "lake")
    with pytest.raises(knockon.KnockonError, match=cause):
        knockon.forget(lake=tmp_path / "lake", months=period)
    assert not differing(snapshot(tmp_path / "lake"), before)
