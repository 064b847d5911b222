from knockon.pipelines.planning.aircraft import real_aircraft
from support.aircraft_cases import SWAP, reroute, schedule_of


def test_only_a_continued_line_is_the_same_aircraft():
    names = ["N1", "N1#2", "N1#3", "A320#1", "A320#2", "N2##2"]
    found = real_aircraft(schedule_of([(name, "ORD-DFW", 0) for name in names]))
    assert found.to_list() == ["N1", "N1", "N1", "A320#1", "A320#2", "N2"]


def test_lines_that_run_side_by_side_keep_their_flights():
    legs = [(tail.replace("Y", "X#2"), route, leaves) for tail, route, leaves in SWAP]
    assert reroute(legs, [[90, 0, 0, 0]]).flights_moved == 0
