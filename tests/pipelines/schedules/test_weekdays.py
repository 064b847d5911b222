import pytest
from hypothesis import given, strategies as st

from knockon.pipelines.schedules.weekdays import weekday_bits


@given(st.sets(st.integers(1, 7), min_size=1))
def test_weekdays_are_read_however_planners_write_them(days):
    names = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
    spellings = [
        "".join(map(str, sorted(days))),
        *("".join(str(day) if day in days else gap for day in range(1, 8)) for gap in ". -_"),
        *("".join(marks[day not in days] for day in range(1, 8)) for marks in ("YN", "10")),
        "".join(letter if day in days else "." for day, letter in enumerate("MTWTFSS", 1)),
        *(gap.join(names[day - 1][:size] for day in sorted(days)) for gap, size in ((", ", 3), ("/", 9), ("", 2))),
        "X" + "".join(str(day) for day in range(1, 8) if day not in days) if len(days) < 7 else "Daily",
    ]
    assert {weekday_bits(spelling) for spelling in spellings} == {sum(1 << day - 1 for day in days)}


def test_runs_of_weekdays():
    assert [weekday_bits(text) for text in ("Mon-Fri", "1-5", "Sat-Mon", "Mon-Wed, Fri")] == [31, 31, 97, 23]


@pytest.mark.parametrize(
    ("text", "days"),
    [("Mon-Fri.", "12345"), ("Mon-Wed/Fri", "1235"), ("Mon-Wed-Fri", "135"), ("Mon to Weds", "123"), ("MWF", "135")],
)
def test_no_day_of_a_run_is_lost(text, days):
    assert weekday_bits(text) == weekday_bits(days)
