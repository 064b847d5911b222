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


def test_both_on_time_figures_and_a_change_of_airline_are_shown(tmp_path):
    def day(number, late):
        when = {"FlightDate": f"2021-03-{number:02d}"}
        onward = {"Reporting_Airline": "UA", "CRSDepTime": "1030", "CRSElapsedTime": 280, "ArrDelay": late}
        return [
            flight(Origin="BOS", Dest="ORD", CRSDepTime="0805", CRSElapsedTime=150, **when),
            flight(Origin="ORD", Dest="SFO", **onward, **when),
            flight(Origin="BOS", Dest="SFO", CRSDepTime="1500", CRSElapsedTime=400, ArrDelay=late, **when),
        ]

    # The evening flight begins after the four bad days, and so is never late.
    evening = {"Origin": "BOS", "Dest": "SFO", "CRSDepTime": "1900", "CRSElapsedTime": 380, "ArrDelay": 0}
    rows = [row for number in range(1, 17) for row in day(number, 60 * (number <= 4))]
    rows += [flight(FlightDate=f"2021-03-{number:02d}", **evening) for number in range(5, 17)]
    lake = tmp_path / "lake"
    build(lake, write_csv(tmp_path / "rows.csv", rows), until="ingest")
    found = knockon.itinerary("BOS", "SFO", lake=lake, scheduled=True)
    best, _, connecting = found.to_dict()["itineraries"]
    assert (best["on_time"], best["on_time_days"], best["days"]) == (1, 12, 12)
    assert best["expected_on_time"] == pytest.approx(
        (12 * best["on_time_adjusted"] + 30 * best["similar_on_time"]) / 42
    )
    assert connecting["connections"][0]["changes_airline"]
    for part in (f"{best['expected_on_time']:.0%} of days", "12 of its 12 days (100%)", "easier", "SFO 13:10 *"):
        assert part in " ".join(str(found).split())
    alone = knockon.itinerary("BOS", "SFO", lake=lake, scheduled=True, same_airline=True, by="reliability")
    assert alone.itineraries_compared == 2 and "*" not in str(alone) and "most reliable" in str(alone)
    with pytest.raises(KnockonError, match="chooses among scheduled flights"):
        knockon.itinerary("BOS", "SFO", lake=lake, same_airline=True)


def test_clocks_are_local_in_a_zone_that_is_half_an_hour_off(tmp_path):
    row = flight(Origin="DEL", Dest="DXB", CRSDepTime="0805", CRSElapsedTime=220)
    build(lake := tmp_path / "lake", write_csv(tmp_path / "rows.csv", [row]), until="ingest")
    assert "DEL 08:05 DXB 10:15" in str(knockon.itinerary("DEL", "DXB", lake=lake, scheduled=True))
    assert "DEL-DXB" in str(knockon.itinerary("DEL", "DXB", lake=lake, depart_after="08:05", draws=5))
    with pytest.raises(KnockonError):
        knockon.itinerary("DEL", "DXB", lake=lake, depart_after="08:06", draws=5)
