from datetime import date

import polars as pl
from hypothesis import given, settings, strategies as st

from knockon.pipelines.common import grouping

SCHEMA = {
    "code": pl.String,
    "day": pl.Date,
    "far": pl.Int64,
    "farther": pl.Int64,
    "minutes": pl.Int32,
    "is_late": pl.Boolean,
    "chance": pl.Float64,
}
ROW = st.tuples(
    st.sampled_from(["B6", "AA", "é", "", None]),
    st.sampled_from([date(2008, 3, 8), date(2008, 3, 9), None]),
    *[st.sampled_from([-(2**40), 0, 2**40, None])] * 2,
    st.sampled_from([2**31 - 1, -5, None]),
    st.booleans() | st.none(),
    st.sampled_from([0.25, 0.5, None]),
)


@settings(max_examples=30)
@given(st.lists(ROW, max_size=30))
def test_sums_equal_a_general_group_by(rows):
    frame = pl.DataFrame(rows, SCHEMA, orient="row")
    groupings = [["code", "day"], ["far", "code", "farther"]]
    found = grouping.sums_by(frame, *groupings)
    for keys, sums in zip(groupings, found, strict=True):
        terms = pl.col("minutes", "is_late").cast(pl.Int64).sum(), pl.col("chance").sum()
        assert sums.equals(frame.group_by(keys).agg(*terms).sort(keys))
