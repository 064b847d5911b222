from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, strategies as st

from knockon.pipelines.common import KnockonError, Period, merge_periods, month_ranges, parse_period

periods = st.builds(
    lambda first, length: Period(first, first + timedelta(days=length)),
    st.dates(date(2007, 12, 1), date(2008, 4, 1)),
    st.integers(0, 40),
)


def days_of(periods):
    return {day for period in periods for day in range(period.first.toordinal(), period.last.toordinal() + 1)}


@given(st.lists(periods, max_size=6))
def test_merged_periods_have_the_same_days_and_a_gap_between_each(given_periods):
    merged = merge_periods(given_periods)
    assert days_of(merged) == days_of(given_periods)
    assert all((after.first - before.last).days > 1 for before, after in pairwise(merged))


@given(periods)
def test_a_period_is_read_back_from_its_text(period):
    assert parse_period(str(period)) == period


def test_a_month_ends_on_its_last_day():
    assert parse_period("2007..2008-2") == Period(date(2007, 1, 1), date(2008, 2, 29))
    assert month_ranges({"2007-12", "2008-01", "2008-07"}) == "2007-12..2008-01, 2008-07"


@pytest.mark.parametrize("text", ["", "08", "2008-13", "2007-02-29", "2008..", "2008-04..2008-03"])
def test_what_is_no_period_is_refused(text):
    with pytest.raises(KnockonError, match="period"):
        parse_period(text)
