import json
import math
import shutil

import duckdb
import fastparquet
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

import knockon
from knockon.pipelines.lake.declared import learned, validation, weather
from knockon.pipelines.lake.tables import COLUMNS, TABLES
from support.flights import table


@pytest.mark.parametrize("name", [it for it in TABLES if it not in learned.TABLES | validation.TABLES | weather.TABLES])
def test_a_table_is_as_declared(small_lake, name):
    found = table(small_lake, name)
    assert found.schema == TABLES[name].schema
    assert found.height
    assert not (TABLES[name].key and found.select(TABLES[name].key).is_duplicated().any())
    assert all(column.is_finite().all() for column in found if column.dtype == pl.Float64)


@pytest.fixture(scope="module")
def full_lake(made_once, weather_lake):
    """A lake with every table: weather, both models and their validation."""

    def make(folder):
        shutil.copytree(weather_lake, folder)
        knockon.metrics(lake=folder, model="learned", config={"learned": {"trees": 5}})
        knockon.validate(folder)

    return made_once("full-lake", make)


def assert_read_alike(name, files):
    """Each reader finds the same value in every cell."""
    paths, schema = [str(file) for file in sorted(files)], TABLES[name].schema
    by_pyarrow = pl.from_arrow(pq.read_table(paths))
    assert by_pyarrow.height
    assert by_pyarrow.schema == schema
    by_duckdb = duckdb.connect().read_parquet(paths).pl()
    by_fastparquet = pl.concat(pl.from_pandas(fastparquet.ParquetFile(it).to_pandas()).cast(schema) for it in paths)
    for found in (by_duckdb.cast(schema), by_fastparquet, pl.read_parquet(paths)):
        assert_frame_equal(found, by_pyarrow, check_exact=True)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_alike_by_pyarrow_duckdb_and_fastparquet(full_lake, name):
    assert_read_alike(name, full_lake.glob(f"{name}/*.parquet"))


@pytest.mark.parametrize("name", ["flights", "legs", "flight_metrics"])
def test_a_real_month_with_its_large_dictionaries_is_read_alike(real_lake, name):
    assert_read_alike(name, real_lake.glob(f"{name}/2008-01.*"))


def test_a_file_describes_its_columns_to_arrow_and_to_other_readers(tmp_path):
    (file := tmp_path / "legs.parquet").write_bytes(
        TABLES["legs"].as_parquet(pl.DataFrame(schema=TABLES["legs"].schema))
    )
    assert pq.read_schema(file).remove_metadata().equals(TABLES["legs"].arrow_schema(), check_metadata=True)
    described = json.loads(fastparquet.ParquetFile(file).key_value_metadata["columns"])
    assert described["buffer_minutes"] == {"description": COLUMNS["buffer_minutes"].meaning, "unit": "minutes"}


def test_a_number_that_is_not_finite_is_written_as_null():
    rows = pl.DataFrame(schema=TABLES["capacities"].schema).clear(3)
    rows = rows.with_columns(departure_capacity=pl.Series([math.nan, -math.inf, 4.0]))
    assert pl.read_parquet(TABLES["capacities"].as_parquet(rows))["departure_capacity"].to_list() == [None, None, 4.0]


def test_every_declared_column_is_used():
    assert set(COLUMNS) == {column for it in TABLES.values() for column in it.columns}


def test_real_flights_match_the_official_totals(real_lake, real_data):
    flights = f"'{real_lake}/flights/*.parquet'"
    counts = duckdb.sql(f"select count(*), count_if(is_cancelled), count_if(is_diverted) from {flights}").fetchall()[0]
    assert counts == (2_389_217, 64_442, 5_654)
    differing = duckdb.sql(f"""
        from '{real_data}/official/airport-months-2008.csv' except
        select dest, year(flight_date), month(flight_date), count(*), count_if(is_cancelled), count_if(is_diverted),
            count_if(arrival_delay_minutes >= 15), sum(late_aircraft_delay_minutes)
        from {flights} group by all
    """).fetchall()
    assert [row[:3] for row in differing] == [("DCA", 2008, 3)]
