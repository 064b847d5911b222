import csv
import io

import polars as pl
from hypothesis import given, settings, strategies as st

from knockon.pipelines.formats import values
from knockon.pipelines.formats.csv_cells import read_cells
from knockon.pipelines.formats.dialect import Dialect


@given(
    st.lists(
        st.tuples(*[st.one_of(st.text('019-.NAé," ', max_size=4), st.integers(-(10**10), 10**10).map(str))] * 3),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
@settings(max_examples=500)
def test_what_the_fast_path_accepts_it_reads_as_the_tolerant_parsers_do(rows, quoting):
    buffer = io.StringIO()
    csv.writer(buffer, quoting=quoting).writerows(rows)
    dialect = Dialect(["a", "b", "c"], ",", 1, False, False)
    frame = read_cells(buffer.getvalue().encode(), len(rows), dialect, 3, {"c": 2, "a": 0}, ["a"])
    if frame["a"].dtype == pl.Int32:
        assert frame.rows() == [(text, values.whole(number)) for number, _, text in rows]
    else:
        assert [it or "" for it in frame["c"]] == ["" if text == "NA" else text for _, _, text in rows]
