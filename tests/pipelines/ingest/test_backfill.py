import json
import os
from datetime import date

import polars as pl
import pytest

import knockon
from knockon.pipelines.ingest import parts
from knockon.pipelines.lake import MANIFEST
from support.flights import differing, published, snapshot, table, write_csv
from support.network import network, source
from support.reissues import ROWS, ingest, months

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
    with pytest.raises(knockon.KnockonError, match=r"next.csv is a timetable.*knockon\.forecast\(\)"):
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
