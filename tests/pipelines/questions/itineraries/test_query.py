from datetime import date

import pytest

from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.itineraries.query import Query, matching_days, notes_on_days
from support.flights import build, flight, write_csv

# On 1 March, a Monday, the flight to DFW lands at 11:30, an hour after the onward one has left.
DAILY = [
    ("AA", "ABQ", "DFW", "0600", lambda day: 150 * (day == 1)),
    ("AA", "DFW", "JAC", "1030", lambda day: -5),
    ("AA", "ABQ", "ORD", "0700", lambda day: 10),
    ("AA", "ORD", "JAC", "1400", lambda day: 20),
    ("UA", "JAC", "DEN", "1800", lambda day: 0),
    ("AA", "DEN", "SEA", "0500", lambda day: 0),
    ("AA", "BOS", "LGA", "0900", lambda day: 0),
]


def row(day, carrier, origin, dest, clock, delay, **changes):
    route = {"FlightDate": day, "Reporting_Airline": carrier, "Origin": origin, "Dest": dest, "CRSDepTime": clock}
    return flight(**route | {"DepDelay": delay, "ArrDelay": delay} | changes)


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("itinerary")
    rows = [row(f"2021-03-0{day}", *it[:4], it[4](day)) for day in (1, 2) for it in DAILY]
    rows.append(row("2021-03-02", "AA", "ABQ", "JAC", "0800", "", Cancelled=1))
    rows.append(row("2021-04-01", "AA", "LGA", "ABQ", "0800", 0))
    build(folder / "lake", write_csv(folder / "rows.csv", rows), until="ingest")
    return open_view(folder / "lake")


def test_a_long_lake_gives_its_recent_months_unless_asked(tmp_path):
    rows = [flight(FlightDate=f"{month}-10") for month in parse_period("2020-01..2021-02").months()]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), until="ingest")
    lake, query = open_view(tmp_path / "lake"), Query("ORD", "DFW")
    days = matching_days(lake, query)
    assert (days[0], len(days)) == (date(2020, 3, 10), 12)
    assert "latest 12 matching months" in notes_on_days(lake, query, days)[0]
    assert len(matching_days(lake, Query("ORD", "DFW", period=parse_period("2020..2021")))) == 14
