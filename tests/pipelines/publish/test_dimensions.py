from datetime import date

import pytest

from support.flights import build, flight, table, write_csv


def test_dimensions_cover_every_flight_and_name_carriers_by_era(tmp_path):
    rows = [
        flight(Reporting_Airline="OH", FlightDate="2008-05-01"),
        flight(Dest="QQ9", Cancelled=1),
        flight(Reporting_Airline="X"),
    ]
    (tmp_path / "names.csv").write_text("Code,Description\nx,Été Air\n")
    build(
        tmp_path / "lake",
        write_csv(tmp_path / "a.csv", rows),
        until="dimensions",
        side={"carriers": tmp_path / "names.csv"},
    )
    assert table(tmp_path / "lake", "carriers").rows() == [
        ("AA", "American Airlines"),
        ("OH", "Comair"),
        ("X", "Été Air"),
    ]
    airports = table(tmp_path / "lake", "airports")
    assert airports["airport"].to_list() == ["DFW", "ORD", "QQ9"]
    assert airports.row(1)[4:] == (pytest.approx(41.98, abs=0.01), pytest.approx(-87.9, abs=0.02), "America/Chicago")
    assert airports.row(2)[1:] == ("QQ9", *[None] * 5)
    assert table(tmp_path / "lake", "dates").height == (date(2022, 1, 1) - date(2008, 1, 1)).days
