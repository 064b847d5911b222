import json

import openpyxl
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.lake.tables import COLUMNS
from knockon.pipelines.publish import exporting
from knockon.pipelines.publish.selection import Filters, select
from support.commands import knockon_json
from support.flights import build, flight, table, write_csv


def export(lake, name, target, **filters):
    return exporting.export_rows(select(open_view(lake), name, Filters(**filters)), target)


@pytest.mark.parametrize("suffix", ["parquet", "csv", "xlsx"])
def test_an_export_has_the_rows_asked_for(tmp_path, small_lake, suffix):
    flights = table(small_lake, "flights")
    airport, target = flights.filter(carrier="Z2")["dest"][0], tmp_path / f"out.{suffix}"
    period = parse_period("2023-01-30..2023-02-02")
    rows = export(small_lake, "flights", target, periods=[period], carriers=["z2"], airports=[airport])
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
        ("carrier_metrics", "a.csv", {"periods": [parse_period("2023-01-05")]}, "whole months"),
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
