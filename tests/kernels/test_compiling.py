"""Small inputs are read without numba, and give what the compiled kernels give."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st

from knockon.kernels import compiling, counting, lines
from support.flights import build, differing, flight, published, write_csv


@given(st.text('",\r\na é', min_size=1))
def test_lines_and_fields_are_the_same_in_plain_python(text):
    data = np.frombuffer(text.encode(), np.uint8)
    ends = lines.line_ends(data)
    for start, end in zip([0, *ends[:-1]], ends, strict=True):
        if b'"' in (line := data[start:end]).tobytes():
            assert lines._quoted_fields.py_func(line, 44) == lines._quoted_fields.compiled(line, 44)
    assert lines.count_fields.py_func(data, ends, 44).tolist() == lines.count_fields.compiled(data, ends, 44).tolist()


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 99)), min_size=1))
def test_sorting_and_counting_are_the_same_in_plain_python(rows):
    places, times = np.array(rows).T.copy()
    arguments = np.arange(len(rows)), times.astype(np.uint32)
    assert counting._counting_sort.py_func(*arguments).tolist() == counting._counting_sort.compiled(*arguments).tolist()
    near = (places[:, None] == places) & (abs(times[:, None] - times) <= 10)
    for kernel in (counting._sweep.py_func, counting._sweep.compiled):
        kernel(places - 1, times, 3, 100, 10, counts := np.zeros(len(rows), np.int32))
        assert counts.tolist() == (near.sum(axis=1) * (places > 0)).tolist()


@pytest.mark.parametrize("rows", [0, 300, 60_000])
@pytest.mark.parametrize("kinds", [1, 900, 50_000])
def test_look_ups_and_ranks_are_numpys_with_few_rows_and_with_many(rows, kinds):
    assert compiling.is_worth_compiling(10**9)
    rng = np.random.default_rng(kinds)
    table, codes = rng.integers(-(2**63), 2**63 - 1, kinds), rng.integers(-1, kinds, rows)
    numbers = counting.looked_up(codes, table)
    assert np.array_equal(numbers, table[codes])
    ranks, distinct = counting.ranks_of(numbers)
    assert distinct.tolist() == sorted(set(numbers.tolist()))
    assert np.array_equal(distinct[ranks], numbers)
    counting.mark(codes, occurs := np.zeros(kinds, bool))
    assert np.array_equal(occurs, np.isin(table, numbers))
    counting.note_last_rows(ranks, last := np.empty(len(distinct), np.int64))
    assert dict(enumerate(last.tolist())) == {rank: row for row, rank in enumerate(ranks.tolist())}
    counting.add_to(ranks, codes, sums := np.zeros(len(distinct), np.int64))
    assert np.array_equal(sums, np.bincount(ranks, codes))


def test_a_small_file_is_ingested_alike_with_no_heavy_library(tmp_path):
    source = write_csv(tmp_path / "a.csv", [flight(ArrDelay=delay) for delay in range(46)])
    script = f"import sys, knockon; knockon.ingest({str(source)!r}, out='plain'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert {"numba", "scipy", "dask", "prefect", "pandas"}.isdisjoint(done.stdout.split())
    build(tmp_path / "compiled", source, until="ingest")
    assert not differing(published(tmp_path / "plain"), published(tmp_path / "compiled"))
