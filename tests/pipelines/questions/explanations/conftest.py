import pytest

from support.flights import build, flight, write_csv


@pytest.fixture(scope="module")
def red_eye(tmp_path_factory):
    """No turn has any buffer. Flight 2 loses 30 minutes more, and 3 regains 5 in the next month; 4 is cancelled."""
    legs = [
        ("2021-03-31", "1900", "JFK", "ORD", 0, 20),
        ("2021-03-31", "2030", "ORD", "DEN", 20, 50),
        ("2021-04-01", "0000", "DEN", "LAX", 50, 45),
    ]
    rows = [
        flight(FlightDate=day, CRSDepTime=clock, Origin=origin, Dest=dest, DepDelay=left, ArrDelay=arrived)
        | {"Flight_Number_Reporting_Airline": number, "CRSElapsedTime": 240 if number == 2 else 120}
        for number, (day, clock, origin, dest, left, arrived) in enumerate(legs, 1)
    ]
    lost = {"Flight_Number_Reporting_Airline": 4, "Cancelled": 1, "DepDelay": "", "ArrDelay": "", "Tail_Number": ""}
    folder = tmp_path_factory.mktemp("red-eye")
    rows.append(flight(FlightDate="2021-04-01", **lost))
    turns = {"turns": {"percentile": 0.1}}
    build(folder / "lake", write_csv(folder / "rows.csv", rows), until="blame", overrides=turns)
    return folder / "lake"
