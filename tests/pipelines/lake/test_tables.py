import duckdb
import polars as pl
import pytest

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
