import polars as pl
import pytest

from support.flights import flight, ingested, table, write_csv


def test_delay_is_charged_to_the_leg_where_it_began_even_in_another_month(tmp_path):
    """No turn has any buffer. The first leg is 20 minutes late, the second recovers 10, the third loses 30 more."""
    times = [
        ("2021-03-31", "2100", 0, 20),
        ("2021-03-31", "2310", 20, 10),
        ("2021-04-01", "0120", 10, 40),
        ("2021-04-01", "0330", 40, 40),
    ]
    airports = ["ORD", "DFW", "MSP", "STL", "MEM"]
    rows = [
        flight(FlightDate=day, CRSDepTime=clock, CRSElapsedTime=100, DepDelay=left, ArrDelay=arrived)
        | {"Origin": airports[n], "Dest": airports[n + 1]}
        for n, (day, clock, left, arrived) in enumerate(times)
    ]
    blame = ingested(tmp_path, rows, "blame", "flight_blame")
    assert blame["inherited_minutes"].to_list() == [0, 10, 10, 40]
    assert blame["caused_minutes"].to_list() == [30, 0, 30, 0]
    airports = table(tmp_path / "lake", "airport_blame")
    assert airports.filter(pl.col("caused_minutes_sum") > 0)["airport"].to_list() == ["ORD", "MSP"]
    assert airports.filter(pl.col("caused_inbound_minutes_sum") > 0)["airport"].to_list() == ["DFW", "STL"]


@pytest.mark.parametrize("lake", ["small_lake", "real_lake"])
def test_minutes_caused_equal_minutes_inherited(lake, request):
    lake = request.getfixturevalue(lake)
    legs = pl.read_parquet(lake / "legs", columns=["flight_id", "rotation_id", "propagated_delay_minutes"])
    blame = table(lake, "flight_blame").join(legs.drop_nulls(), on="flight_id", how="full")
    assert blame["inherited_minutes"].equals(blame["propagated_delay_minutes"])
    assert blame["caused_minutes"].min() == 0
    rotations = blame.group_by("rotation_id").agg(pl.col("inherited_minutes", "caused_minutes").sum())
    assert rotations["inherited_minutes"].equals(rotations["caused_minutes"])
    for name in ("carrier_blame", "airport_blame"):
        sums = table(lake, name).select("inherited_minutes_sum", "caused_minutes_sum").sum().row(0)
        assert sums == (blame["inherited_minutes"].sum(),) * 2
    pairs = table(lake, "flight_niad")
    for key, measure in (("flight_id", "inherited_minutes"), ("cause_flight_id", "caused_minutes")):
        sums = pairs.group_by(flight_id=key).agg(pl.col("niad_minutes").sum().alias(measure)).sort("flight_id")
        assert sums.equals(blame.filter(pl.col(measure) > 0).select("flight_id", measure).sort("flight_id"))


def swapped_rotation(**changes):
    """The second leg was due out 20 minutes before its aircraft was due in, and the third follows it with no slack."""
    legs = [("0800", "ORD", "DFW", 0, 10), ("0940", "DFW", "ORD", 75, 80), ("1210", "ORD", "DFW", 80, 80)]
    return [
        flight(CRSDepTime=clock, Origin=origin, Dest=dest, DepDelay=left, ArrDelay=arrived, **changes)
        | {"Flight_Number_Reporting_Airline": number}
        for number, (clock, origin, dest, left, arrived) in enumerate(legs, 1)
    ]


def test_waiting_for_a_swapped_aircraft_is_not_the_flights_fault(tmp_path):
    # The aircraft came in at 10:10 and needs 30 minutes, so 60 of the 80 were a wait.
    legs = ingested(tmp_path, swapped_rotation(), "blame", "legs")
    assert legs["link"].to_list() == ["first", "overlap", "linked"]
    assert legs["swap_delay_minutes"].to_list() == [0, 60, 0]
    assert legs["intrinsic_delay_minutes"].to_list() == [10, 80, 0]
    blame = table(tmp_path / "lake", "flight_blame")
    assert blame.select("caused_minutes", "swap_caused_minutes").rows() == [(0, 0), (80, 60), (0, 0)]
    assert table(tmp_path / "lake", "flight_number_blame")["capped_caused_minutes_sum"].to_list() == [0, 20, 0]
    assert blame["caused_passenger_minutes"].null_count() == 3


def test_no_leg_after_a_swap_trains_the_model(tmp_path):
    assert ingested(tmp_path, swapped_rotation(), "fit", "block_time_models")["training_legs"].item() == 2


def test_passenger_minutes_count_those_aboard_the_later_leg(tmp_path):
    planes = write_csv(tmp_path / "planes.csv", [{"tailnum": "N101AA", "model": "737-800", "seats": 150}])
    blame = ingested(tmp_path, swapped_rotation(), "blame", "flight_blame", side={"aircraft": planes})
    assert blame["caused_passenger_minutes"].to_list() == [0, 80 * 150 * 0.8, 0]


def test_swap_delay_brings_the_real_figures_nearer_to_the_airlines_reports(real_lake):
    late = table(real_lake, "legs").filter(pl.col("arrival_delay_minutes") >= 15)
    inherited, reported = pl.col("propagated_delay_minutes"), "late_aircraft_delay_minutes"
    without, with_swaps = late.select(
        a=pl.corr(inherited, reported), b=pl.corr(inherited + pl.col("swap_delay_minutes"), reported)
    ).row(0)
    print(without, with_swaps)
    assert with_swaps > without
