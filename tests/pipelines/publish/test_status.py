from datetime import date

from knockon.flows.pipeline import TABLE_STAGES
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish.status import lake_status
from support.flights import build, flight, snapshot, write_csv


def test_status_tells_held_stale_and_missing_months_and_writes_nothing(tmp_path):
    rows = [flight(FlightDate="2021-01-05"), flight(Cancelled=1, Tail_Number=""), flight(Reporting_Airline="UA")]
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", rows), train="2021-01")
    assert lake_status(open_view(tmp_path / "lake"), TABLE_STAGES, date(2021, 6, 20)).to_dict()["stale"] == []
    build(tmp_path / "lake", write_csv(tmp_path / "b.csv", [flight(FlightDate="2021-05-01")]), until="ingest")
    before = snapshot(tmp_path / "lake")
    found = lake_status(open_view(tmp_path / "lake"), TABLE_STAGES, date(2021, 6, 20)).to_dict()
    assert (found["held"], found["missing"]) == (["2021-01", "2021-03", "2021-05"], ["2021-02", "2021-04"])
    assert (found["stale"], found["first_stale_stage"], found["latest_expected"]) == (
        ["2021-05"],
        "rotations",
        "2021-04",
    )
    march = [it for it in found["month_carriers"] if it["month"] == "2021-03"]
    assert [(it["carrier"], it["is_cancelled"], it["is_tail_unknown"]) for it in march] == [("AA", 1, 1), ("UA", 0, 0)]
    assert found["months_without_taxi_times"] == found["held"]
    assert snapshot(tmp_path / "lake") == before
