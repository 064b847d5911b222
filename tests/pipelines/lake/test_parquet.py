"""With the lake's options, independent readers read back what was written."""

import io
from datetime import UTC, date, datetime

import duckdb
import fastparquet
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings, strategies as st

from knockon.pipelines.lake import parquet
from knockon.pipelines.lake.parquet import parquet_bytes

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


@st.composite
def frames(draw):
    rows = draw(st.sampled_from([0, 1, 9, 2501]))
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


@settings(max_examples=25)
@given(frames())
def test_any_table_reads_back_with_true_statistics(tmp_path_factory, frame):
    frame = frame.with_columns(carrier="Categorical")
    content = parquet_bytes(frame)
    assert_reads_back(frame, content, tmp_path_factory.mktemp("parquet"))
    if frame.height:
        group = pq.read_metadata(io.BytesIO(content)).row_group(0)
        for index, column in enumerate(frame):
            if column.name in ("String", "Categorical"):
                assert not group.column(index).is_stats_set
            else:
                found, values = group.column(index).statistics, column.drop_nulls().to_list()
                assert found.null_count == column.null_count()
                assert not values or (found.min, found.max) == (min(values), max(values))


def test_a_dictionary_past_sixteen_bits_is_read_by_fastparquet_too(tmp_path):
    """Release 0.2 gave these codes 32 bits each, and fastparquet then found one value in the whole column."""
    numbers = pl.Series("number", np.repeat(np.arange(2**16 + 1), 2))
    frame = numbers.to_frame().with_columns(text=pl.col("number").cast(pl.String))
    frame = frame.with_columns(code=pl.col("text").cast(pl.Categorical))
    assert_reads_back(frame, content := parquet_bytes(frame), tmp_path)
    found = fastparquet.ParquetFile(io.BytesIO(content)).to_pandas()
    assert all(found[column.name].tolist() == column.to_list() for column in frame)


@pytest.mark.parametrize(
    ("cuts", "sizes"),
    [([], [833, 833, 834]), ([100], [100, 800, 800, 800]), ([0, 2000, 2000, 2500], [1000, 1000, 500])],
)
def test_row_groups_are_even_and_start_at_each_cut(cuts, sizes, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "ROW_GROUP_ROWS", 1000)
    frame = pl.DataFrame({"row": range(2500)})
    footer = pq.read_metadata(io.BytesIO(content := parquet_bytes(frame, cuts)))
    assert [footer.row_group(index).num_rows for index in range(footer.num_row_groups)] == sizes
    assert_reads_back(frame, content, tmp_path)


def test_the_bytes_depend_on_the_rows_alone():
    # The later text in the alphabet has the earlier id in this process.
    whole = pl.DataFrame({"origin": pl.Series(["unseen Z", "unseen A", None] * 200, dtype=pl.Categorical)})
    whole = whole.with_columns(text=pl.col("origin").cast(pl.String), number=pl.int_range(pl.len()) % 7 / 2)
    content = parquet_bytes(whole)
    assert content == parquet_bytes(pl.concat([whole[:3], whole[3:]], rechunk=False))
    assert content == parquet_bytes(pl.concat([whole.reverse().head(5), whole], rechunk=True)[5:])
    column = pq.read_table(io.BytesIO(content), read_dictionary=["origin"])["origin"]
    assert column.chunk(0).dictionary.to_pylist() == ["unseen A", "unseen Z"]


def test_only_columns_that_gain_by_it_have_a_dictionary():
    row = pl.int_range(5000)
    frame = pl.select(rounded=row % 50 / 8, unrounded=row.sqrt(), delay=row % 50, flight_number=row % 50)
    group = pq.read_metadata(io.BytesIO(parquet_bytes(frame))).row_group(0)
    assert [group.column(index).has_dictionary_page for index in range(frame.width)] == [True, False, True, False]
