"""What `top` compares with, and how it chooses flights, on a lake of a few shuttles."""

import polars as pl
import pytest

import knockon
from support.flights import build, flight, write_csv


def shuttles(month, days, late, seller="UA", number=1):
    """A flight to Dallas that is held for it, and the one back, which inherits all of that."""
    shared = {"Tail_Number": f"N{number}0SK", "Marketing_Airline_Network": seller, "DepDelay": late, "ArrDelay": late}
    back = {"Origin": "DFW", "Dest": "MSP", "CRSDepTime": "1030", "NASDelay": 0, "LateAircraftDelay": late}
    return [
        flight(FlightDate=f"{month}-{day:02}", Flight_Number_Reporting_Airline=number + step, **shared) | changes
        for day in range(1, days + 1)
        for step, changes in enumerate([{"NASDelay": late}, back])
    ]


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shuttles")
    rows = [*shuttles("2020-04", 30, 40), *shuttles("2021-03", 30, 20), *shuttles("2021-04", 12, 20)]
    rows += shuttles("2021-04", 12, 30, seller="DL", number=5)
    build(folder / "lake", write_csv(folder / "rows.csv", rows), until="blame")
    return folder / "lake"


def test_a_short_month_is_compared_by_day_with_the_month_before_and_the_year_before(lake):
    ranking = knockon.top("carriers", lake)
    (row,) = ranking.to_dict()["rows"]
    assert [row[f"{when}caused_minutes"] for when in ("", "previous_", "year_earlier_")] == [600, 600, 1200]
    assert row["change_share"] == pytest.approx(50 / 20 - 1)
    assert row["change_per_flight_share"] == pytest.approx(12.5 / 10 - 1)
    assert row["year_earlier_change_share"] == pytest.approx(50 / 40 - 1)
    assert "12 days of 2021-04 and 30 of 2021-03, so the change is in minutes a day" in str(ranking)


def test_any_period_can_be_compared_with(lake):
    ranking = knockon.top("airports", lake, months="2021-03", against="2020-04", top=1)
    assert ranking.rows["airport", "attributed_minutes", "attributed_change_share"].row(0) == ("DFW", 600, -0.5)
    assert (str(ranking.previous_period), ranking.year_earlier_period) == ("2020-04", None)
    assert knockon.top("airports", lake, by="departures").rows["airport"][0] == "ORD"
    days = knockon.top("routes", lake, months="2021-04-03..2021-04-04", top=1)
    assert days.rows["year_earlier_caused_minutes"].item() == 80


@pytest.mark.parametrize("subject", ["airports", "carriers", "routes", "flights"])
def test_flights_are_chosen_by_who_sold_them(lake, subject):
    ranking = knockon.top(subject, lake, sold_as="DL")
    parties = pl.sum_horizontal("airline_minutes", "origin_minutes", "destination_minutes")
    assert ranking.rows.select("flights", "caused_minutes", parties).sum().row(0) == (24, 360, 360)
    assert "sold as DL" in str(ranking)


def test_a_flight_is_found_at_either_end_and_says_where_its_delay_begins(lake):
    rows = knockon.top("flights", lake, airport="DFW").rows
    assert rows["flight_number"].sort().to_list() == [1, 2, 5, 6]
    assert rows["flight_number", "mostly_begins", "padding_minutes"].row(0) == (5, "DFW, as holds before take-off", 0)


def test_an_airline_is_not_blended_with_another_that_had_its_code(tmp_path):
    months = [*shuttles("2008-03", 2, 10), *shuttles("2008-04", 2, 20), *shuttles("2019-01", 2, 50)]
    rows = [row | {"Reporting_Airline": "OH"} for row in months]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), until="blame")
    for options in [{}, {"months": "2008-04..2019-01", "against": "2008-03"}]:
        ranking = knockon.top("carriers", tmp_path / "lake", carrier="Comair", **options)
        assert ranking.rows["caused_minutes", "previous_caused_minutes"].row(0) == (40, 20)
    with pytest.raises(knockon.KnockonError, match=r"2008-03\.\.2008-04"):
        knockon.top("carriers", tmp_path / "lake", carrier="Comair", against="2019-01")


def test_unknown_cancellations_are_not_shown_as_none(lake, monkeypatch):
    monkeypatch.setattr("knockon.pipelines.lake.view.LakeView.months_with_unknown_cancellations", ["2021-04"])
    (row,) = knockon.top("carriers", lake).rows.to_dicts()
    assert (row["cancelled_share"], row["on_time_share_of_scheduled"], row["on_time_share"]) == (None, None, 0)
