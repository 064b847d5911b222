import pytest

from support.flights import build, flight, table, write_csv
from support.side_tables import read, saved


@pytest.mark.parametrize(
    ("text", "departures", "arrivals"),
    [
        ("airport,arrival_rate,departure_rate\nord,40,50\n", 50, 40),
        ("airport,total_rate\nORD,100\n", 50, 50),
        ("airport,arrival_rate,total_rate\nORD,30,100\n", 70, 30),
        ("airport,priority,visual_low,visual_high\nORD,AP,80,100\nORD,DP,100,120\n", 50, 50),
    ],
)
def test_capacity_sets_congestion(tmp_path, text, departures, arrivals):
    source = write_csv(tmp_path / "rows.csv", [flight(), flight(Origin="DFW", Dest="ORD"), flight(Origin="MSP")])
    summary = build(tmp_path / "lake", source, until="rotations", side={"capacity": saved(tmp_path, text)})
    legs = table(tmp_path / "lake", "legs")
    assert legs.filter(origin="ORD")["departure_congestion"].item() == pytest.approx(1 / departures)
    assert legs.filter(dest="ORD")["arrival_congestion"].item() == pytest.approx(1 / arrivals)
    assert legs.filter(origin="MSP")["departure_congestion"].item() == pytest.approx(1 / 4)
    assert summary["side_tables"]["capacity"] == {"file": "side.csv", "covered": 2, "of": 3, "unit": "legs"}


def test_real_capacity_profiles(real_data):
    capacity = read("capacity", real_data / "reference" / "capacity_profiles_2014.csv")
    assert capacity.filter(airport="ATL").rows() == [("ATL", 110.375, 110.375)]
