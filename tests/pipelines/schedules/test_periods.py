from datetime import date, timedelta

from hypothesis import given, settings, strategies as st

from knockon.pipelines.schedules.periods import operations_of


@settings(max_examples=100, derandomize=True)
@given(
    st.sets(st.integers(0, 40), min_size=1), st.sampled_from([(1, False), (2, False), (1, True)]), st.integers(-2, 2)
)
def test_periods_cover_exactly_their_dates_however_far_they_are_moved(steps, kind, later):
    days = [date(2008, 5, 1) + timedelta(days=step) for step in sorted(steps)]
    operations = operations_of(days, kind[0], is_daily=kind[1])
    assert [day - timedelta(days=later) for it in operations for day in it.later(later).dates()] == days
    assert not kind[1] or {it.weekdays for it in operations} == {127}
