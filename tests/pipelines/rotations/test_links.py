from support.flights import leg, legs_of


def test_each_reason_to_start_a_rotation(tmp_path):
    rows = [
        leg("ORD", "DFW", "0000", 60),
        leg("DFW", "ORD", "0600", 60),  # 300 minutes on the ground
        leg("ORD", "DFW", "1201", 60),  # 301
        leg("MSP", "ORD", "1400", 60),
        leg("ORD", "DFW", "1430", 60, ArrDelay=90),
        leg("DFW", "ORD", "1600", 60),  # left before the aircraft came
        leg("ORD", "DFW", "1730", 60, Cancelled=1),
        leg("ORD", "STL", "1800", 60),
        leg("STL", "ORD", "2000", 60, Tail_Number="UNKNOW"),
        leg("ORD", "STL", "2200", 60, Tail_Number="UNKNOW"),
        leg("STL", "ORD", "2230", 60, Reporting_Airline="UA"),
    ]
    legs = legs_of(tmp_path, rows)
    starts = [
        "first",
        "linked",
        "first",
        "station_break",
        "overlap",
        "overlap",
        "linked",
        "no_tail",
        "no_tail",
        "first",
    ]
    assert legs["link"].to_list() == starts
    assert legs["position"].to_list() == [1, 2, 1, 1, 1, 1, 2, 1, 1, 1]
    unknown = legs.filter(link="no_tail").select("buffer_minutes", "spillover_minutes", "propagated_delay_minutes")
    assert unknown.null_count().row(0) == (2, 2, 2)
