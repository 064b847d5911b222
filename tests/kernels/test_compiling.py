"""Small inputs are read without numba, and give what the compiled kernels give."""

import subprocess
import sys

import numpy as np
from hypothesis import given, strategies as st

from knockon.kernels import counting, lines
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
    for kernel, arguments in [
        (counting._counting_sort, (np.arange(len(rows)), times.astype(np.int32))),
        (counting._sweep, (places, np.sort(times), 10)),
    ]:
        assert kernel.py_func(*arguments).tolist() == kernel.compiled(*arguments).tolist()


def test_a_small_file_is_ingested_alike_with_no_heavy_library(tmp_path):
    source = write_csv(tmp_path / "a.csv", [flight(ArrDelay=delay) for delay in range(46)])
    script = f"import sys, knockon; knockon.ingest({str(source)!r}, out='plain'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert {"numba", "scipy", "dask", "prefect", "pandas"}.isdisjoint(done.stdout.split())
    build(tmp_path / "compiled", source, until="ingest")
    assert not differing(published(tmp_path / "plain"), published(tmp_path / "compiled"))
