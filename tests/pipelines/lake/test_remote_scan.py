"""Scans of a lake on S3 give what local ones give, and fetch only what they need."""

import os
from datetime import date
from unittest import mock

import fsspec
import numpy as np
import polars as pl
import pytest
import s3fs
from polars.testing import assert_frame_equal

import knockon
from knockon.pipelines.lake import Store
from knockon.pipelines.lake.parquet import parquet_bytes
from support.servers import s3_environment, s3_server

FILES = ["t/0.parquet", "t/1.parquet", "t/2.parquet"]
GROUP_ROWS = 50_000
# An earlier release did not write the last column.
SCHEMA = pl.Schema({"group": pl.Int64, "a": pl.Float64, "b": pl.Float64, "code": pl.String, "later": pl.Int32})
# Random floats do not compress, so this is about the size of one of their columns in one row group.
CHUNK_BYTES = 8 * GROUP_ROWS


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with (
        s3_server(tmp_path_factory.mktemp("s3") / "server") as url,
        mock.patch.dict(os.environ, s3_environment(url), clear=True),
        mock.patch.dict(fsspec.config.conf, s3={"endpoint_url": url}),
    ):
        system = fsspec.filesystem("s3")
        system.mkdir("bucket")
        yield system


@pytest.fixture(scope="module")
def stores(s3, tmp_path_factory):
    """A local store and a remote one, with the same three files of two row groups each."""
    stores, random = [Store.at(tmp_path_factory.mktemp("local")), Store.at("s3://bucket/t")], np.random.default_rng(0)
    for number, name in enumerate(FILES):
        rows = pl.DataFrame({column: random.normal(size=2 * GROUP_ROWS) for column in "ab"})
        group, code = pl.int_range(pl.len()) // GROUP_ROWS + 2 * number, pl.when(pl.col("a") > 0).then(pl.lit("ORD"))
        content = parquet_bytes(rows.select(group.alias("group"), "a", "b", code=code), [GROUP_ROWS])
        for store in stores:
            store.write_bytes(name, content)
    return stores


@pytest.fixture
def fetched(stores, monkeypatch):
    """The key and the size of each answer to a request for an object's bytes."""
    answers, call = [], s3fs.S3FileSystem._call_s3

    async def recording(self, method, *arguments, **options):
        answer = await call(self, method, *arguments, **options)
        if method == "get_object":
            answers.append((options["Key"], answer["ContentLength"]))
        return answer

    monkeypatch.setattr(s3fs.S3FileSystem, "_call_s3", recording)
    return answers


@pytest.mark.parametrize(
    "query",
    [
        lambda rows: rows,
        lambda rows: rows.select(pl.len()),
        lambda rows: rows.select("later"),
        lambda rows: rows.filter(code="ORD").select(pl.len()),
        lambda rows: rows.filter(pl.col("a") > pl.col("b"), group=3).select("code", "a"),
        lambda rows: rows.filter(group=99),
        lambda rows: rows.filter(pl.col("later").is_null()).select("b").tail(3),
        lambda rows: rows.head(GROUP_ROWS + 7).filter(group=1),
        lambda rows: rows.filter(group=4).head(7),
        lambda rows: rows.head(0),
    ],
)
def test_a_query_gives_what_it_gives_on_a_disk(stores, query):
    local, remote = (query(store.scan_all(FILES, SCHEMA)).collect() for store in stores)
    assert_frame_equal(remote, local)


def test_a_file_that_was_cut_short_raises_what_it_raises_on_a_disk(stores):
    for store in stores:
        store.write_bytes("short.parquet", store.read_bytes(FILES[0])[:1000])
        with pytest.raises(pl.exceptions.ComputeError):
            store.scan_all(["short.parquet"], SCHEMA).collect()


def test_a_working_file_keeps_its_own_types(stores):
    rows = pl.DataFrame(
        {"code": pl.Series(["B", None, "A"], dtype=pl.Categorical), "row": pl.Series([1, 2, 3], dtype=pl.UInt32)}
    )
    stores[1].write("work.parquet", rows)
    assert_frame_equal(stores[1].scan("work.parquet").collect(), rows)


@pytest.mark.parametrize(
    ("query", "chunks"),
    [
        (lambda rows: rows, 12),
        (lambda rows: rows.select(pl.col("a").sum()), 6),
        (lambda rows: rows.filter(group=3), 2),
        (lambda rows: rows.head(5), 2),
        (lambda rows: rows.select(pl.len()), 0),
    ],
)
def test_only_the_columns_and_row_groups_that_a_query_needs_are_fetched(stores, fetched, query, chunks):
    lazy = query(stores[1].scan_all(FILES, SCHEMA))
    assert not fetched
    lazy.collect()
    # The rest is the files' footers.
    assert sum(size for _, size in fetched) / CHUNK_BYTES == pytest.approx(chunks, abs=0.9)


def test_a_long_table_is_streamed_and_not_held(stores, fetched):
    batches = stores[1].scan_all(FILES * 100, SCHEMA).collect_batches(chunk_size=GROUP_ROWS)
    assert next(batches).height == GROUP_ROWS
    assert sum(size for _, size in fetched) < 0.25 * 1200 * CHUNK_BYTES


def test_a_lakes_scan_fetches_no_table_until_it_is_collected(s3, small_lake, fetched):
    for folder in ("flights/*", "_knockon/manifest.json"):
        for file in small_lake.glob(folder):
            s3.pipe_file(f"bucket/lake/{file.relative_to(small_lake).as_posix()}", file.read_bytes())
    lake = knockon.open("s3://bucket/lake")
    lazy = lake.scan("flights", months=date(2023, 2, 2))
    # An earlier test's scan may still be reading ahead in its own files.
    assert {key for key, _ in fetched if key not in [f"t/{name}" for name in FILES]} == {"lake/_knockon/manifest.json"}
    assert_frame_equal(lazy.collect(), knockon.open(small_lake).table("flights", months=date(2023, 2, 2)))
    s3.rm_file("bucket/lake/flights/2023-02.parquet")
    with pytest.raises(knockon.KnockonError, match=r"2023-02\.parquet"):
        lake.table("flights")
