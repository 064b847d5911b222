import json
import re
from datetime import date
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.lake.declared import learned, validation, weather
from knockon.pipelines.lake.tables import COLUMNS, TABLES
from knockon.pipelines.publish import exporting
from knockon.pipelines.publish.selection import Filters, select
from support.commands import knockon_json
from support.flights import build, flight, table, write_csv

PAGE = (Path(__file__).parents[3] / "docs" / "guides/bi-tools.md").read_text("utf-8")
SQL, PYTHON = (re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL) for language in ("sql", "python"))


def export(lake, name, target, **filters):
    return exporting.export_rows(select(open_view(lake), name, Filters(**filters)), target)


def assert_reads_everywhere(lake, name):
    arrow = pq.read_table(lake / name)
    assert arrow.column_names == TABLES[name].columns
    assert pd.read_parquet(lake / name).shape == arrow.shape
    assert duckdb.sql(f"from '{lake}/{name}/*.parquet'").df().shape == arrow.shape
    assert all(it.metadata[b"description"].decode() == COLUMNS[it.name].meaning for it in arrow.schema)
    assert not any("view" in str(it.type) or "dictionary" in str(it.type) for it in arrow.schema)


@pytest.mark.parametrize("name", [it for it in TABLES if it not in learned.TABLES | validation.TABLES | weather.TABLES])
def test_a_table_reads_in_duckdb_pyarrow_and_pandas_with_its_descriptions(small_lake, name):
    assert_reads_everywhere(small_lake, name)


def test_the_optional_tables_read_everywhere_too(tmp_path, archive):
    build(tmp_path / "lake", *archive.glob("*_[12].csv"), until="metrics", train="2023-01", models=["learned"])
    knockon_json("validate", "--lake", tmp_path / "lake", "--workers", 1)
    for name in learned.TABLES | validation.TABLES:
        assert_reads_everywhere(tmp_path / "lake", name)


def test_the_examples_in_the_manual(tmp_path, small_lake, monkeypatch):
    (tmp_path / "lake").symlink_to(small_lake)
    monkeypatch.chdir(tmp_path)
    shares, worst, description = (duckdb.sql(query).fetchall() for query in SQL)
    legs = table(small_lake, "legs").drop_nulls("tail_number").filter(carrier="Z1")
    inherited = legs["propagated_delay_minutes"].sum() / legs["arrival_delay_minutes"].clip(0).sum()
    assert {name: observed for name, _, observed in shares}["Simulated airline Z1"] == pytest.approx(inherited)
    assert len(worst) == 10 and worst[0][-1] >= worst[-1][-1] > 0
    assert description == [(COLUMNS["fepd"].meaning,)]
    late, meaning = (exec(code, scope := {}) or scope["result"] for code in PYTHON)
    mondays = table(small_lake, "legs").filter(pl.col("flight_date").dt.weekday() == 1)
    assert late["Monday"] == pytest.approx((mondays["arrival_delay_minutes"] >= 15).mean())
    assert meaning.decode() == COLUMNS["buffer_minutes"].meaning


def test_the_daily_table_is_the_flights_rolled_up(small_lake):
    expected = f"""
        select f.flight_date, f.carrier, f.origin, count(*), count(*) filter (is_cancelled), count(*) filter (is_leg),
            count(*) filter (is_leg and arrival_delay_minutes >= 15), sum(inherited_minutes), sum(caused_minutes)
        from '{small_lake}/flights/*.parquet' f left join '{small_lake}/flight_blame/*.parquet' using (flight_id)
        group by all order by all
    """
    columns = (
        "scheduled_flights cancelled_flights completed_flights late_arrivals inherited_minutes_sum caused_minutes_sum"
    )
    daily = table(small_lake, "daily_carrier_airport").select("flight_date", "carrier", "airport", *columns.split())
    assert daily.rows() == duckdb.sql(expected).fetchall()


def test_dimensions_cover_every_flight_and_name_carriers_by_era(tmp_path):
    rows = [
        flight(Reporting_Airline="OH", FlightDate="2008-05-01"),
        flight(Dest="QQ9", Cancelled=1),
        flight(Reporting_Airline="X"),
    ]
    (tmp_path / "names.csv").write_text("Code,Description\nx,Été Air\n")
    build(
        tmp_path / "lake",
        write_csv(tmp_path / "a.csv", rows),
        until="dimensions",
        side={"carriers": tmp_path / "names.csv"},
    )
    assert table(tmp_path / "lake", "carriers").rows() == [
        ("AA", "American Airlines"),
        ("OH", "Comair"),
        ("X", "Été Air"),
    ]
    airports = table(tmp_path / "lake", "airports")
    assert airports["airport"].to_list() == ["DFW", "ORD", "QQ9"]
    assert airports.row(1)[4:] == (pytest.approx(41.98, abs=0.01), pytest.approx(-87.9, abs=0.02), "America/Chicago")
    assert airports.row(2)[1:] == ("QQ9", *[None] * 5)
    assert table(tmp_path / "lake", "dates").height == (date(2022, 1, 1) - date(2008, 1, 1)).days


@pytest.mark.parametrize("suffix", ["parquet", "csv", "xlsx"])
def test_an_export_has_the_rows_asked_for(tmp_path, small_lake, suffix):
    flights = table(small_lake, "flights")
    airport, target = flights.filter(carrier="Z2")["dest"][0], tmp_path / f"out.{suffix}"
    period = parse_period("2023-01-30..2023-02-02")
    rows = export(small_lake, "flights", target, period=period, carriers=["z2"], airports=[airport])
    touches = (pl.col("origin") == airport) | (pl.col("dest") == airport)
    expected = flights.filter(touches, pl.col("flight_date").is_between(period.first, period.last), carrier="Z2")
    found = {"parquet": pd.read_parquet, "csv": pd.read_csv, "xlsx": pd.read_excel}[suffix](target)
    assert rows == len(found) > 0 and list(found["flight_id"]) == expected["flight_id"].to_list()
    assert found["arrival_delay_minutes"].sum() == expected["arrival_delay_minutes"].sum()
    assert (
        list(pd.to_datetime(found["scheduled_departure_utc"], utc=True))
        == expected["scheduled_departure_utc"].to_list()
    )
    if suffix == "parquet":
        metadata = pq.read_metadata(target)
        assert metadata.row_group(0).column(0).compression == "SNAPPY"
        assert json.loads(metadata.metadata[b"columns"])["dest"]["description"] == COLUMNS["dest"].meaning


def test_text_that_looks_like_a_formula_stays_text(tmp_path):
    texts = ["=1+1", "@SUM(A1)", "{=1+1}", "+1", "http://a.example", "<r><t>x</t></r>"]
    lake = tmp_path / "lake"
    source = write_csv(tmp_path / "a.csv", [flight()] * 9)
    source.write_text(source.read_text() + "\n".join(texts) + "\n")
    build(lake, source, until="ingest")
    export(lake, "rejects", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["data"]["D"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(text, "s", None) for text in texts]
    export(lake, "rejects", tmp_path / "out.csv")
    assert list(pd.read_csv(tmp_path / "out.csv")["raw_text"])[:4] == ["'=1+1", "'@SUM(A1)", "{=1+1}", "'+1"]


@pytest.mark.parametrize(
    ("name", "file", "filters", "message"),
    [
        ("flights", "a.xlsx", {}, "do not fit in Excel"),
        ("flight", "a.csv", {}, "Did you mean flights"),
        ("flights", "a.txt", {}, "ends in .parquet or"),
        ("flights", "a.csv", {"carriers": ["Z1", "' or 1=1"]}, "has no carrier"),
        ("flight_metrics", "a.csv", {"model": "learned"}, "No row of flight_metrics matches"),
        ("airport_metrics", "a.csv", {"carriers": ["Z1"]}, "--carrier does not apply"),
        ("carrier_metrics", "a.csv", {"period": parse_period("2023-01-05")}, "whole months"),
        ("validation", "a.csv", {}, "no validation table yet"),
    ],
)
def test_a_bad_export_is_refused_and_leaves_the_old_file(
    tmp_path, small_lake, monkeypatch, name, file, filters, message
):
    monkeypatch.setattr(exporting, "EXCEL_ROWS", 1000)
    (tmp_path / file).write_text("old")
    with pytest.raises(KnockonError, match=message):
        export(small_lake, name, tmp_path / file, **filters)
    assert [(it.name, it.read_text()) for it in tmp_path.iterdir()] == [(file, "old")]


def test_the_command(tmp_path, small_lake):
    options = [
        "--months",
        "2023-02..2023-03",
        "--carrier",
        "Z1,Z2",
        "--model",
        "loglaplace",
        "--to",
        tmp_path / "a.csv",
    ]
    assert knockon_json("export", "carrier_metrics", "--lake", small_lake, *options)["rows"] == 4
    with pytest.raises(KnockonError, match="inside one of the lake's tables"):
        export(small_lake, "dates", small_lake / "dates" / "copy.parquet")
