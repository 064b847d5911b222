"""What a lake of an earlier format gains when its sources are read again, and keeps when they are gone."""

import json

import polars as pl
import pytest

from knockon.pipelines.ingest import parts
from knockon.pipelines.lake import MANIFEST, TABLES, open_view
from support.flights import build, flight, table, write_csv

ADDED = ["taxi_out_minutes", "taxi_in_minutes", "marketing_carrier", "diverted_arrival_delay_minutes"]


@pytest.mark.parametrize("format_version", [1, 2])
def test_sources_on_disk_are_read_again_and_the_others_keep_nulls(tmp_path, monkeypatch, format_version):
    lake, details = tmp_path / "lake", {"TaxiOut": 12, "TaxiIn": 4, "MKT_CARRIER": "DL", "DivArrDelay": 200}
    kept, gone = (
        write_csv(tmp_path / f"{month}.csv", [flight(FlightDate=f"2021-0{month}-01", Diverted=1, **details)])
        for month in (3, 4)
    )
    with monkeypatch.context() as older:
        write_rows = parts.write_rows
        older.setattr(parts, "VERSION", format_version)
        older.setattr(parts, "write_rows", lambda lake, stem, rows: write_rows(lake, stem, rows.drop(ADDED)))
        build(lake, kept, gone, until="ingest")
    manifest = json.loads((lake / MANIFEST).read_text())
    (lake / MANIFEST).write_text(json.dumps(manifest | {"format_version": format_version}))
    for file in lake.glob("flights/*.parquet"):
        pl.read_parquet(file).drop(ADDED).write_parquet(file)
    assert open_view(lake).months_read_without_taxi_times == ["2021-03", "2021-04"]
    gone.unlink()
    build(lake, until="ingest")
    flights = table(lake, "flights")
    assert flights.schema == TABLES["flights"].schema
    assert flights[ADDED].rows() == [(12, 4, "DL", 200), (None, None, None, None)]
    assert open_view(lake).months_read_without_taxi_times == ["2021-04"]
