import polars as pl
import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.simulate import Diversions, simulate_archive
from support.flights import build, flight, legs_of, table


def shuttle(*outcomes, start="2021-03-01 08:00"):
    """One aircraft between Chicago and Dallas, every 150 minutes. An outcome is what differs from a punctual leg."""
    first = pl.Series([start]).str.to_datetime()
    rows = []
    for number, outcome in enumerate(outcomes):
        leaves = first.dt.offset_by(f"{150 * number}m").item()
        origin, dest = ("DFW", "ORD") if number % 2 else ("ORD", "DFW")
        times = {"FlightDate": f"{leaves:%Y-%m-%d}", "CRSDepTime": f"{leaves:%H%M}"}
        usual = {"Flight_Number_Reporting_Airline": number + 1, "DivArrDelay": "", "DivReachedDest": ""}
        rows.append(flight(Origin=origin, Dest=dest, **times, **usual) | outcome)
    return rows


def late(minutes, **changes):
    return {"DepDelay": minutes, "ArrDelay": minutes, **changes}


def diverted(left=0, reached=""):
    return {
        "DepDelay": left,
        "ArrDelay": "",
        "Diverted": 1,
        "DivArrDelay": reached,
        "DivReachedDest": int(reached != ""),
    }


CANCELLED = {"DepDelay": "", "ArrDelay": "", "Cancelled": 1}


def blame_by_number(folder, rows):
    legs = legs_of(folder, rows)
    build(folder / "lake", until="blame")
    numbers = table(folder / "lake", "flights").select("flight_id", "flight_number")
    blame = table(folder / "lake", "flight_blame").join(numbers, on="flight_id").sort("flight_number")
    return legs, {
        number: tuple(rest) for number, *rest in blame["flight_number", "inherited_minutes", "caused_minutes"].rows()
    }


@pytest.mark.parametrize("start", ["2021-03-01 08:00", "2021-03-31 22:00", "2021-03-31 20:00", "2021-03-31 17:00"])
def test_delay_is_carried_through_a_diversion_whichever_month_each_flight_is_in(tmp_path, start):
    """The diverted flight leaves 40 minutes late for the first leg's sake, and loses 160 more."""
    rows = shuttle(late(40), diverted(40, 200), late(200), late(200), start=start)
    legs, blame = blame_by_number(tmp_path, rows)
    assert legs["follows"].to_list() == [None, "diversion", None]
    assert legs["swap_delay_minutes"].sum() == 0
    assert blame == {1: (0, 80), 2: (0, 320), 3: (200, 0), 4: (200, 0)}
    airports = table(tmp_path / "lake", "airport_blame").drop("month").group_by("airport").sum().sort("airport")
    assert airports["airport", "caused_minutes_sum", "attributed_destination_minutes_sum"].rows() == [
        ("DFW", 320, 0),
        ("ORD", 80, 320),
    ]


@pytest.mark.parametrize(("outcome", "follows"), [(diverted(), "diversion"), (CANCELLED, "cancellation")])
def test_with_no_arrival_the_next_leg_waits_and_no_flight_is_named(tmp_path, outcome, follows):
    rows = shuttle(late(0), outcome, {"DepDelay": 150, "ArrDelay": 160}, late(160))
    legs, _ = blame_by_number(tmp_path, rows)
    assert legs["follows", "spillover_minutes", "swap_delay_minutes"].row(1) == (follows, 0, 150)
    assert table(tmp_path / "lake", "flight_blame")["swap_caused_minutes"].sum() == 150
    assert table(tmp_path / "lake", "flight_number_blame")["capped_caused_minutes_sum"].sum() == 10


def test_an_aircraft_that_never_left_is_waited_for_only_as_reported(tmp_path):
    legs = legs_of(tmp_path, shuttle(late(0), CANCELLED, CANCELLED, late(90, LateAircraftDelay=25)))
    assert legs["link", "follows", "swap_delay_minutes"].row(1) == ("first", "cancellation", 25)


def test_a_leg_that_left_before_the_diverted_flight_arrived_inherits_nothing(tmp_path):
    legs = legs_of(tmp_path, shuttle(diverted(0, 200), late(20)))
    assert legs["spillover_minutes", "swap_delay_minutes"].row(0) == (0, 20)


def test_the_delay_that_simulated_diversions_pass_on_is_recovered(tmp_path):
    days, source = parse_period("2021-03-10..2021-04-15"), tmp_path / "archive"
    faults = [Diversions(dest="ORD", share=0.15)]
    healthy = simulate_archive(source, days, 150, dirt=False, compress=False)["totals"]["propagated_delay_minutes"]
    truth = simulate_archive(source, days, 150, dirt=False, compress=False, faults=faults)
    build(tmp_path / "lake", source, side={"aircraft": source / "side/aircraft.csv"}, until="blame")
    blame, true = table(tmp_path / "lake", "flight_blame"), truth["totals"]["propagated_delay_minutes"]
    assert blame["caused_minutes"].sum() == blame["inherited_minutes"].sum() == pytest.approx(true, rel=0.03)
    assert true > 1.5 * healthy
    assert blame.filter("is_diverted", dest="ORD")["caused_minutes"].sum() == pytest.approx(true - healthy, rel=0.15)
