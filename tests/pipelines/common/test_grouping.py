import numpy as np
import polars as pl
from hypothesis import given, strategies as st

from knockon.pipelines.common import sum_by, sum_columns


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from([1e16, -1e16, 0.1, 1.0])), max_size=30))
def test_floats_are_added_in_row_order(rows):
    expected = [0.0] * 5
    for code, value in rows:
        expected[code] += value
    codes, values = np.array(rows).reshape(-1, 2).T
    assert sum_by(codes.astype(np.int64), values, 5).tolist() == expected


MINUTES = st.sampled_from([2**31 - 1, -(2**31), 2**30, -5, None])


@given(st.lists(st.tuples(st.sampled_from(["B6", "AA", None]), MINUTES, st.booleans() | st.none()), max_size=8))
def test_whole_numbers_and_flags_are_summed_without_overflow(rows):
    expected = {}
    for carrier, minutes, is_late in rows:
        minutes_sum, late = expected.get(carrier, (0, 0))
        expected[carrier] = (minutes_sum + (minutes or 0), late + bool(is_late))
    frame = pl.DataFrame(rows, {"carrier": pl.Categorical, "minutes": pl.Int32, "late": pl.Boolean}, orient="row")
    sums = sum_columns(frame, ["carrier"])
    assert sums.dtypes == [pl.String, pl.Int64, pl.Int64]
    assert {carrier: (minutes, late) for carrier, minutes, late in sums.rows()} == expected
