from datetime import date

from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.itineraries.query import Query, matching_days, notes_on_days
from support.flights import build, flight, write_csv


def test_a_long_lake_gives_its_recent_months_unless_asked(tmp_path):
    rows = [flight(FlightDate=f"{month}-10") for month in parse_period("2020-01..2021-02").months()]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), until="ingest")
    lake, query = open_view(tmp_path / "lake"), Query("ORD", "DFW")
    days = matching_days(lake, query)
    assert (days[0], len(days)) == (date(2020, 3, 10), 12)
    assert "latest 12 matching months" in notes_on_days(lake, query, days)[0]
    assert len(matching_days(lake, Query("ORD", "DFW", period=parse_period("2020..2021")))) == 14
