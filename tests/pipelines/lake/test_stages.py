import os
import shutil

import polars as pl
import pytest

import knockon
from knockon.pipelines.ingest import parts, rows
from knockon.pipelines.reference import stage as side_tables
from support.flights import differing, flight, published, table, write_csv


def days(first, count, **changes):
    dates = pl.date_range(pl.lit(first).str.to_date(), pl.lit(first).str.to_date() + pl.duration(days=count - 1))
    return [flight(FlightDate=day, **changes) for day in pl.select(dates).to_series()]


@pytest.mark.parametrize("stage", [knockon.dimensions, knockon.blame])
def test_a_stage_that_needs_no_model_fits_none(tmp_path, stage):
    knockon.ingest(write_csv(tmp_path / "a.csv", days("2021-03-01", 3)), lake=tmp_path / "lake")
    assert stage.__name__ in stage(lake=tmp_path / "lake").rebuilt
    assert "coefficients" not in knockon.open(tmp_path / "lake").tables


@pytest.mark.parametrize("month", ["2022-12", "2023-01"])
def test_a_month_beside_new_year_gets_the_other_year_s_model(tmp_path, month):
    late = days("2022-12-29", 5, CRSDepTime="2300")
    onward = days("2022-12-30", 5, CRSDepTime="0200", Origin="DFW", Dest="ORD", Flight_Number_Reporting_Airline=2)
    knockon.ingest(write_csv(tmp_path / "a.csv", late + onward), lake=tmp_path / "lake")
    assert knockon.metrics(lake=tmp_path / "lake", months=month).rebuilt["metrics"] == [f"{month}.loglaplace"]


@pytest.mark.parametrize(
    "rescore",
    [
        lambda lake: knockon.metrics(lake=lake, months="2023-02-02", force=True),
        lambda lake: knockon.metrics(lake=lake, months="2023-01-30..2023-02-02", score="2023-04"),
        lambda lake: knockon.run(lake=lake, score="2023-02-10..2023-04-03", no_prefect=True),
    ],
)
def test_a_range_of_days_never_shrinks_a_published_month(tmp_path, small_lake, rescore):
    lake = shutil.copytree(small_lake, tmp_path / "lake")
    rescore(lake)
    assert not differing(published(lake), published(small_lake))


def mend_the_parser(monkeypatch):
    """A later parser, which reads every distance as 1."""

    def typed_rows(*arguments):
        typed, rejected = rows.typed_rows(*arguments)
        return typed.with_columns(distance_miles=pl.col("distance_miles") * 0 + 1), rejected

    monkeypatch.setattr(parts, "VERSION", parts.VERSION + 1)
    monkeypatch.setattr(parts, "typed_rows", typed_rows)


def test_a_new_parser_reads_again_what_it_finds_and_status_names_the_rest(tmp_path, monkeypatch):
    lake = tmp_path / "lake"
    march, april = (write_csv(tmp_path / f"{it}.csv", days(f"2021-0{it}-01", 3)) for it in (3, 4))
    knockon.ingest([march, april], lake=lake)
    april.rename(tmp_path / "elsewhere.csv")
    mend_the_parser(monkeypatch)
    assert (knockon.status(lake).first_stale_stage, knockon.status(lake).stale) == ("sources", ["2021-03"])
    knockon.ingest(lake=lake)
    assert table(lake, "flights")["distance_miles"].to_list() == [1] * 3 + [802] * 3
    status = knockon.status(lake)
    assert (status.outdated, status.outdated_sources) == (["2021-04"], ["4.csv"])
    assert "older knockon read 2021-04" in str(status)
    knockon.ingest(tmp_path / "elsewhere.csv", lake=lake)
    assert set(table(lake, "flights")["distance_miles"]) == {1}
    assert not knockon.status(lake).outdated
    assert knockon.verify(lake).ok


def test_a_file_that_is_read_again_stays_under_newer_ones_and_out_of_other_months(tmp_path, monkeypatch):
    lake = tmp_path / "lake"
    old = write_csv(tmp_path / "old.csv", days("2021-03-01", 40))
    knockon.ingest(old, lake=lake, months="2021-03")
    knockon.ingest(write_csv(tmp_path / "new.csv", days("2021-03-01", 10, ArrDelay=7)), lake=lake)
    os.utime(old)
    before = table(lake, "flights")
    mend_the_parser(monkeypatch)
    knockon.ingest(lake=lake)
    assert table(lake, "flights").equals(before.with_columns(distance_miles=pl.lit(1, pl.Int32)))
    assert knockon.verify(lake).ok


def test_rows_stay_if_a_new_parser_refuses_their_file(tmp_path, monkeypatch):
    lake = tmp_path / "lake"
    knockon.ingest(write_csv(tmp_path / "a.csv", days("2021-03-01", 3)), lake=lake)

    def refuse(*_):
        raise knockon.KnockonError("It is odd.")

    mend_the_parser(monkeypatch)
    monkeypatch.setattr(parts, "typed_rows", refuse)
    summary = knockon.ingest(lake=lake)
    assert summary.rows.kept == 3
    assert "It is odd." in summary.notes[0]
    assert knockon.status(lake).first_stale_stage != "sources"


def test_a_new_reader_reaches_side_tables_too(tmp_path, monkeypatch):
    lake, names = tmp_path / "lake", write_csv(tmp_path / "names.csv", [{"carrier": "AA", "name": "Own"}])
    knockon.ingest(write_csv(tmp_path / "a.csv", days("2021-03-01", 3)), lake=lake)
    knockon.dimensions(lake=lake, carriers=names)
    mended = pl.DataFrame({"carrier": ["AA"], "carrier_name": ["Mended"]})
    monkeypatch.setattr(side_tables, "VERSION", side_tables.VERSION + 1)
    monkeypatch.setitem(side_tables.READERS, "carriers", lambda _: mended)
    knockon.dimensions(lake=lake)
    assert table(lake, "carriers").equals(mended)
