import polars as pl
import pytest

from support.flights import flight, ingested, table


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
