from datetime import datetime

import pytest

from knockon.pipelines.schedules import parse_clock
from knockon.pipelines.schedules.times import utc_seconds


@pytest.mark.parametrize(
    "text",
    [
        "2008-04-02T13:05Z",
        "2008-04-02t09:05-04:00",
        "20080402T1305Z",
        "2008-04-02 13:05:00 UTC",
        "4/2/2008 1:05 PM",
        "02-Apr-2008 13:05",
        "'2008-04-02 13:05",
    ],
)
def test_the_spellings_of_one_instant(text):
    assert utc_seconds(text) == datetime.fromisoformat("2008-04-02T13:05Z").timestamp()


@pytest.mark.parametrize(
    "text", ["2008-04-02", "13:05", "2008-04-02 13:65", "2008-04-02 13:05:99", "2008-04-02 13:05 EST"]
)
def test_what_is_no_instant(text):
    with pytest.raises(ValueError):
        utc_seconds(text)


def test_a_rules_clock_must_show_its_hour_and_minutes():
    assert {parse_clock(text) for text in ("18:00", "1800", "6:00:00 PM", "600pm")} == {18 * 60}
    for text in ("6", "18", "06:00Z", "25:00", ""):
        with pytest.raises(ValueError):
            parse_clock(text)
