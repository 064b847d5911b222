from support.publishing_cases import LEGS, retime


def test_the_side_effects_are_always_counted():
    legs = [*LEGS, ("D", "DFW-MSP", 455), ("B", "DFW-ORD", 447)]
    effects = retime(legs, [[60, 0, 60, 60, 0, 0, 0]], {}, hubs="DFW").side_effects
    assert (effects.flights_moved, effects.aircraft_hours_added) == (6, 1.5)
    assert (effects.new_early_departures, effects.new_late_departures) == (1, 1)
    assert (effects.connections_closed, effects.connections_opened) == (0, 2)
    legs = [("A", "ORD-DFW", 300), ("A", "DFW-MSP", 400)]
    closing = {"legs": [*legs, ("B", "MSP-ORD", 505)], "days": [[90, 0, 0]], "columns": {}, "hubs": "MSP"}
    assert [retime(**closing, keep_connections=keeps).side_effects.connections_closed for keeps in (False, True)] == [
        1,
        0,
    ]
