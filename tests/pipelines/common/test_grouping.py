import numpy as np
from hypothesis import given, strategies as st

from knockon.pipelines.common import sum_by


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from([1e16, -1e16, 0.1, 1.0])), max_size=30))
def test_floats_are_added_in_row_order(rows):
    expected = [0.0] * 5
    for code, value in rows:
        expected[code] += value
    codes, values = np.array(rows).reshape(-1, 2).T
    assert sum_by(codes.astype(np.int64), values, 5).tolist() == expected
