import pytest

import knockon


@pytest.mark.parametrize(
    "asked",
    [{"flight": "AA3"}, {"flight": "aa 003"}, {"flight": "AAL3"}, {"flight": 3, "carrier": "AA"}, {"tail": "101aa"}],
)
def test_each_inherited_minute_is_traced_across_midnight_in_local_time(red_eye, asked):
    story = knockon.explain(red_eye, date="2021-04-01", **asked)
    assert story.legs["is_asked"].to_list() == [False, False, True]
    assert story.legs["actual_arrival_local"].to_list() == ["2021-03-31 20:20", "2021-04-01 00:20", "2021-04-01 01:45"]
    assert "45 minutes late: 25 from AA 2 ORD-DEN, 20 from AA 1 JFK-ORD." in str(story)
    assert "19:00-1" in str(story)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"date": "2021-04"}, "takes one day"),
        ({"date": "2021-04-09"}, "no flights in 2021-04-09"),
        ({"flight": "AA9"}, "no flight AA 9"),
        ({"flight": "3"}, "names no flight"),
        ({"flight": "ZZ3"}, "no carrier 'ZZ'"),
        ({"tail": "N101AB"}, "N101AA"),
        ({"airport": "JFK"}, "no flight from JFK"),
    ],
)
def test_mistakes_are_named(red_eye, options, words):
    with pytest.raises(knockon.KnockonError, match=words):
        knockon.explain(red_eye, **{"date": "2021-04-01"} | options)
