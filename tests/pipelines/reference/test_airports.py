import polars as pl

from knockon.pipelines.reference.airports import Directory, built_in
from support.flights import build, flight, ingested, table, write_csv
from support.side_tables import saved


def test_nadi_is_an_airport_and_a_float_s_blank_is_none(tmp_path):
    flights = ingested(tmp_path, [flight(Origin="NAN"), flight(Origin="nan"), flight()])
    assert flights["origin", "is_airport_unknown"].rows() == [("NAN", False), ("ORD", False)]


def test_a_rotation_links_across_a_renamed_airport(tmp_path):
    rows = [flight(FlightDate="2026-08-19", Dest="PBI"), flight(FlightDate="2026-08-19", Origin="DJT", CRSDepTime=1200)]
    assert sorted(ingested(tmp_path, rows, "rotations", "legs")["link"]) == ["first", "linked"]


def test_ids_resolve_to_the_code_of_the_day(tmp_path):
    text = "AIRPORT_ID,AIRPORT,LATITUDE,LONGITUDE,AIRPORT_START_DATE,AIRPORT_THRU_DATE\n"
    text += "14027,DJT,26.68,-80.1,7/9/2026,\n14027,PBI,26.68,-80.1,1/1/1950,7/8/2026\n"
    text += "1,ZZ1,39.8,-104.7,1/1/1950,\n"
    days = {"2026-07-08": "14027", "2026-07-09": "1402703", "2026-07-10": "99999"}
    source = write_csv(tmp_path / "rows.csv", [flight(FlightDate=k, Origin="ZZ1", Dest=v) for k, v in days.items()])
    summary = build(tmp_path / "lake", source, until="rotations", side={"airports": saved(tmp_path, text)})
    assert table(tmp_path / "lake", "flights")["dest"].to_list() == ["PBI", "DJT", "99999"]
    assert table(tmp_path / "lake", "legs")["scheduled_departure_utc"].dt.hour().to_list()[:2] == [14, 14]
    assert summary["side_tables"]["airports"]["covered"] == 2


def test_kaggle_ids_resolve_with_the_real_master_table(tmp_path, real_data):
    source, master = real_data / "layouts" / "kaggle-2015.csv", real_data / "reference" / "T_MASTER_CORD.csv"
    by_id = pl.col("origin").str.contains(r"^\d+$") | pl.col("dest").str.contains(r"^\d+$")
    build(tmp_path, source, until="ingest")
    before = table(tmp_path, "flights")
    summary = build(tmp_path, source, until="ingest", side={"airports": master})
    after = table(tmp_path, "flights")
    assert (before.filter(by_id).height, after.filter(by_id).height) == (198, 0)
    assert after["scheduled_departure_utc"].count() == summary["side_tables"]["airports"]["covered"] == 2500
    directory = Directory(pl.read_parquet(next(tmp_path.rglob("airports-*.parquet"))))
    assert [code for code in after["origin"].unique() if directory.zone(code) != built_in()[code].zone] == []


def test_an_icao_code_becomes_the_code_of_the_flight_s_day(tmp_path):
    rows = [flight(FlightDate=day, Dest=code) for day in ("2008-04-04", "2026-09-01") for code in ("KDJT", "KPBI")]
    rows = [row | {"Flight_Number_Reporting_Airline": number} for number, row in enumerate(rows)]
    assert ingested(tmp_path, rows).sort("flight_date")["dest"].to_list() == ["PBI", "PBI", "DJT", "DJT"]
