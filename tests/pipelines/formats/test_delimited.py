import csv
import io

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

from knockon.kernels.lines import count_fields, line_ends
from knockon.pipelines.formats import text
from knockon.pipelines.formats.records import open_records
from knockon.pipelines.formats.streams import Member


def records_of(content):
    return open_records(Member("a.csv", lambda: io.BytesIO(content), len(content)), {"a", "b", "c"})


def test_a_clean_file_takes_the_fast_path():
    (batch,) = records_of(b'a,b,c\n"0730",81.00,x\nNA,,y\n').batches({"a": 0, "b": 1, "c": 2}, ["a", "b"])
    assert batch.frame.rows() == [(730, 81, "x"), (None, None, "y")]


cells = st.text('ab1 ,;"é', max_size=6)


@given(st.lists(st.lists(cells, min_size=1, max_size=5), min_size=1, max_size=8))
def test_field_counts_equal_the_csv_modules(rows):
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    data = np.frombuffer(buffer.getvalue().encode(), np.uint8)
    assert count_fields(data, line_ends(data), ord(",")).tolist() == [len(row) for row in rows]


@given(st.lists(st.text('ab1,,,"\t\r\x00é', min_size=1, max_size=9), max_size=25), st.integers(8, 200))
def test_whatever_lies_between_good_lines_they_all_arrive_with_their_line_numbers(noise, chunk_bytes):
    lines = ["a,b,c", "x,y,z", "x,y,z", *(line for n, it in enumerate(noise) for line in (it, f"good,{n},z"))]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "CHUNK_BYTES", chunk_bytes)
        batches = list(records_of("\n".join(lines).encode()).batches({"a": 0, "b": 1}))
    found = pl.concat(batch.frame.with_columns(line=batch.lines) for batch in batches).filter(a="good")
    assert found["line"].to_list() == [5 + 2 * n for n in range(len(noise))]
