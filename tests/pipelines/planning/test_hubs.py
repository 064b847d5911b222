import pytest

from knockon.pipelines.planning.hubs import connections_at
from knockon.pipelines.schedules import read_schedule


@pytest.mark.parametrize(("services", "connections"), [("JJ", 1), ("FJ", 0), ("JP", 0)])
def test_nobody_connects_to_or_from_a_cargo_or_positioning_flight(tmp_path, services, connections):
    (tmp_path / "t.csv").write_text(
        "Flight,From,To,STD,STA,Date,Service\n"
        f"B6 1,BOS,JFK,0700,0815,2008-05-05,{services[0]}\nB6 2,JFK,BUF,0900,1015,2008-05-05,{services[1]}\n"
    )
    assert len(connections_at(read_schedule(str(tmp_path / "t.csv")), ["JFK"], 40, 60)[0]) == connections
