from datetime import time

import pytest

import knockon
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.itineraries.query import Query
from knockon.pipelines.questions.itineraries.scheduled.search import scheduled_itineraries
from support.flights import build, flight, table, write_csv


def test_a_scored_lake_gives_the_models_chance_and_says_that_it_is_simulated(small_lake):
    routes = table(small_lake, "flights").select("origin", "dest").unique()
    nonstop = set(routes.iter_rows())
    onward = routes.join(routes.select(dest="origin", end="dest"), on="dest")
    ends = min(it for it in onward.select("origin", "end").iter_rows() if it not in nonstop and it[0] != it[1])
    found = knockon.itinerary(*ends, lake=small_lake, top=1, scheduled=True).to_dict()
    connection = found["itineraries"][0]["connections"][0]
    assert found["is_simulated"]
    assert connection["made_by_model"] == pytest.approx(connection["made"], abs=0.2)


def test_an_unscored_lake_gives_local_times_and_says_what_it_lacks(tmp_path):
    rows = [
        flight(Origin="BOS", Dest="ORD", CRSDepTime="0805", CRSElapsedTime=150),
        flight(Origin="ORD", Dest="SFO", CRSDepTime="1030", CRSElapsedTime=280, Flight_Number_Reporting_Airline=7),
    ]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), until="ingest")
    lake = open_view(tmp_path / "lake")
    text = str(knockon.itinerary("BOS", "SFO", lake=lake.lake.root, scheduled=True, html=tmp_path / "map.html"))
    page = (tmp_path / "map.html").read_text()
    assert "The bold line is BOS-ORD-SFO" in page and "AA7 ORD 10:30 SFO 13:10" in page
    for part in ("AA1 BOS 08:05 ORD 09:35", "AA7 ORD 10:30 SFO 13:10", "100% (-)", "Only 1 day", "no model chance"):
        assert part in text
    for options, message in [
        ({"max_legs": 1}, "No route"),
        ({"min_connection": 56}, "layovers of 56"),
        ({"depart_after": time(8, 6)}, "after 08:06"),
    ]:
        with pytest.raises(KnockonError, match=message):
            scheduled_itineraries(lake, Query("BOS", "SFO", **options))
