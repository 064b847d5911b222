"""What knockon's Parquet writer writes, three independent readers read back."""

import io
from datetime import UTC, date, datetime

import duckdb
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings, strategies as st

from knockon.kernels import encoding
from knockon.pipelines.lake import TABLES
from knockon.pipelines.lake.parquet import chunks, file

TEXTS = st.text(st.characters(codec="utf-8"), max_size=300)
POOLS = {
    pl.Boolean(): st.booleans(),
    pl.Int16(): st.integers(-(2**15), 2**15 - 1),
    pl.Int32(): st.integers(-300, 300) | st.integers(-(2**31), 2**31 - 1),
    pl.Int64(): st.integers(2**60, 2**60 + 300) | st.integers(-(2**63), 2**63 - 1),
    pl.Float64(): st.integers(-300, 300).map(lambda it: it / 8) | st.floats(allow_nan=False, allow_infinity=False),
    pl.Date(): st.dates(date(1960, 1, 1), date(2100, 1, 1)),
    pl.Datetime("ms", "UTC"): st.integers(-50, 50).map(lambda it: datetime.fromtimestamp(it * 30, UTC)),
    pl.String(): TEXTS,
    pl.Categorical(): TEXTS,
}
STEPS = {"Float64": 1 / 8, "Datetime": 60_000}


@st.composite
def frames(draw):
    rows = draw(st.sampled_from([0, 1, 7, 8, 9, 499, 500, 1501]))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    pools = [
        pl.Series(type(dtype).__name__, draw(st.lists(values | st.none(), min_size=1, max_size=4)), dtype)
        for dtype, values in POOLS.items()
    ]
    # A slice starts in the middle of its buffers.
    return pl.DataFrame([pool[rng.integers(0, len(pool), rows + 3)] for pool in pools])[3:]


def assert_reads_back(frame, content, folder):
    expected = frame.with_columns(pl.col(pl.Categorical).cast(pl.String))
    (path := folder / "table.parquet").write_bytes(content)
    by_duckdb = duckdb.connect().sql(f"from read_parquet('{path}')").pl()
    for found in (pl.read_parquet(content), pl.from_arrow(pq.read_table(path))):
        assert found.schema == expected.schema
        assert found.equals(expected)
    assert by_duckdb.cast(expected.schema).equals(expected)


@settings(max_examples=40)
@given(frames())
def test_any_table_reads_back_with_true_statistics(tmp_path_factory, frame):
    content = file.parquet_bytes(frame, STEPS)
    assert_reads_back(frame, content, tmp_path_factory.mktemp("parquet"))
    if frame.height:
        group = pq.read_metadata(io.BytesIO(content)).row_group(0)
        for index, column in enumerate(frame):
            found, values = group.column(index).statistics, column.drop_nulls().to_list()
            assert found.null_count == column.null_count()
            if found.has_min_max or (values and column.name not in ("String", "Categorical")):
                assert (found.min, found.max) == (min(values), max(values))


@pytest.mark.parametrize("entries", [255, 256, 257, 2**16, 2**16 + 1])
def test_dictionaries_of_each_width_read_back(entries, tmp_path):
    numbers = pl.Series("number", np.random.default_rng(0).permutation(2 * entries + 600) % entries)
    frame = numbers.to_frame().with_columns(
        code=pl.col("number").cast(pl.String).cast(pl.Categorical), ratio=pl.col("number") / 3
    )
    assert_reads_back(frame, file.parquet_bytes(frame), tmp_path)


def test_long_tables_and_long_texts_are_cut_into_row_groups(tmp_path, monkeypatch):
    monkeypatch.setattr(file, "ROW_GROUP_ROWS", 1000)
    monkeypatch.setattr(file, "_MOST_GROUP_BYTES", 5000)
    frame = pl.DataFrame({"text": ["x" * 400] * 30 + ["", None] * 1237}).with_columns(flag=pl.col("text") == "")
    content = file.parquet_bytes(frame)
    assert 3 < pq.read_metadata(io.BytesIO(content)).num_row_groups < 20
    assert_reads_back(frame, content, tmp_path)


def test_the_bytes_depend_on_the_rows_alone():
    # The later text in the alphabet has the earlier id in this process.
    whole = pl.DataFrame({"origin": pl.Series(["unseen Z", "unseen A", None] * 200, dtype=pl.Categorical)})
    content = file.parquet_bytes(whole)
    assert content == file.parquet_bytes(pl.concat([whole[:3], whole[3:]], rechunk=False))
    column = pq.read_table(io.BytesIO(content), read_dictionary=["origin"])["origin"]
    assert column.chunk(0).dictionary.to_pylist() == ["unseen A", "unseen Z"]


@settings(max_examples=25)
@given(frames(), st.integers(0, 1501))
def test_columns_lifted_from_a_file_make_the_same_file_again(frame, cut):
    cut = min(cut, frame.height)
    whole, start = file.parquet_bytes(frame, STEPS, cuts=[cut]), frame.head(cut).drop("Int32")
    assert file.file_of(chunks.lifted(whole, start.columns, cut), start.schema, {}) == file.parquet_bytes(start, STEPS)


@pytest.mark.parametrize("rows", [range(600), range(1000), range(599), range(1, 601), range(0), [3, 1]])
@pytest.mark.parametrize("is_own_file", [True, False])
def test_a_table_beside_another_takes_its_columns_for_any_of_its_rows(rows, is_own_file):
    table, own = TABLES["flight_blame"], ["inherited_minutes", "caused_minutes"]
    numbers = pl.Series(np.random.default_rng(0).integers(0, 99, 1000))
    whole = table.conform(pl.DataFrame(dict.fromkeys(table.columns, numbers)))
    whole.drop(own).write_parquet(foreign := io.BytesIO(), row_group_size=200, compression="snappy")
    source = file.parquet_bytes(whole.drop(own), cuts=[600]) if is_own_file else foreign.getvalue()
    rows = pl.Series(rows, dtype=pl.UInt32)
    content = table.as_parquet_beside(whole.select(own).with_row_index("row")[rows], source)
    assert pl.read_parquet(content).equals(whole[rows])


@pytest.mark.parametrize("recurs", [False, True])
def test_texts_in_runs_read_back_and_none_is_twice_in_a_dictionary(recurs, tmp_path):
    frame = pl.DataFrame({"id": [f"r{row // 4 % (50 if recurs else 999)}" if row % 9 else None for row in range(900)]})
    assert_reads_back(frame, content := file.parquet_bytes(frame), tmp_path)
    assert pq.read_metadata(io.BytesIO(content)).row_group(0).column(0).has_dictionary_page != recurs


def test_a_table_has_the_schema_that_polars_would_give_it():
    table = TABLES["flights"]
    empty, buffer = pl.DataFrame(schema=table.schema), io.BytesIO()
    empty.write_parquet(buffer, arrow_schema=table.arrow_schema(), metadata=table.metadata())
    own = io.BytesIO(table.as_parquet(empty))
    assert pq.read_metadata(own).schema.equals(pq.read_metadata(buffer).schema)
    assert pq.read_schema(own).equals(pq.read_schema(buffer), check_metadata=True)


@given(st.lists(st.binary(max_size=300), min_size=1), st.lists(st.integers(-20, 20), min_size=1), st.integers(1, 3))
def test_the_kernels_are_the_same_in_plain_python(texts, numbers, step):
    content, offsets = np.frombuffer(b"".join(texts), np.uint8), np.cumsum([0, *map(len, texts)])
    for kernel in (encoding.with_lengths.py_func, encoding.with_lengths.compiled):
        packed, least, most = kernel(content, offsets)
        assert packed.tobytes() == b"".join(len(text).to_bytes(4, "little") + text for text in texts)
        assert (texts[least], texts[most]) == (min(texts), max(texts))
    for kernel in (encoding.count_steps.py_func, encoding.count_steps.compiled):
        is_exact, steps, _ = kernel(np.array(numbers), np.int64(min(numbers)), step, 41)
        assert is_exact == all((number - min(numbers)) % step == 0 for number in numbers)
        assert not is_exact or (min(numbers) + steps.astype(int) * step).tolist() == numbers
