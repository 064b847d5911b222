import polars as pl

from support.flights import flight, ingested, swapped_rotation, table, write_csv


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


def test_passenger_minutes_count_those_aboard_the_later_leg(tmp_path):
    planes = write_csv(tmp_path / "planes.csv", [{"tailnum": "N101AA", "model": "737-800", "seats": 150}])
    blame = ingested(tmp_path, swapped_rotation(), "blame", "flight_blame", side={"aircraft": planes})
    assert blame["caused_passenger_minutes"].to_list() == [0, 80 * 150 * 0.8, 0]
