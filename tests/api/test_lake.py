import inspect
import shutil
import subprocess
import sys
from datetime import date

import polars as pl
import pytest

import knockon
from support.flights import table

QUESTIONS = ["top", "explain", "whatif", "itinerary", "forecast", "schedule", "status", "verify", "export", "report"]


@pytest.fixture
def lake(small_lake):
    return knockon.open(small_lake)


def test_tables_are_filtered_as_a_query_would(small_lake):
    lake, flights = knockon.open(small_lake), table(small_lake, "flights")
    hub = flights["origin"].mode().min()
    wanted = flights.filter((pl.col("origin") == hub) | (pl.col("dest") == hub), flight_date=date(2023, 2, 2))
    assert 0 < wanted.height < flights.height
    assert lake.table("flights", months=date(2023, 2, 2), airport=f"k{hub.lower()}").equals(wanted)
    assert lake.scan("flights", months=2023, carriers=["Z1"]).collect().equals(flights.filter(carrier="Z1"))
    assert lake.months == ["2023-01", "2023-02", "2023-03", "2023-04"]


def test_months_that_are_not_consecutive_give_those_months_or_an_error(lake):
    flights = table(lake.path, "flights")
    wanted = flights.filter(pl.col("flight_date").dt.month().is_in([1, 3]))
    assert lake.table("flights", months=lake.months[::2]).equals(wanted)
    months = lake.table("carrier_metrics", months=lake.months[::2])["month"]
    assert lake.table("flights", months=months).equals(wanted)
    with pytest.raises(knockon.KnockonError, match="2023-01, 2023-03 are not consecutive"):
        lake.top("airports", months=months)


@pytest.mark.parametrize("empty", [{"carrier": []}, {"airport": set()}, {"months": ()}, {"carrier": ""}])
def test_an_empty_filter_matches_nothing(lake, empty, tmp_path):
    assert lake.table("flights", **empty).equals(lake.table("flights").clear())
    questions = [
        lambda: lake.top("routes", **empty),
        lambda: lake.whatif(buffer=5, **empty),
        lambda: lake.export("flights", to=tmp_path / "flights.csv", **empty),
    ]
    if "airport" not in empty:
        questions.append(lambda: lake.itinerary(*lake.table("flights")["origin", "dest"].row(0), **empty))
    for ask in questions:
        with pytest.raises(knockon.KnockonError, match=r"is empty|No row"):
            ask()


def test_a_lake_answers_as_the_functions_do_and_takes_what_they_give(lake):
    latest = lake.top("airports", top=3)
    assert latest.to_dict() == knockon.top("airports", lake.path, top=3).to_dict()
    before = lake.top(subject="airports", months=latest.previous_period, airport=latest.rows["airport"])
    assert dict(before.rows["airport", "caused_minutes"].rows()) == dict(
        latest.rows["airport", "previous_caused_minutes"].rows()
    )
    assert str(lake.top("carriers", months=lake.months[-2:]).period) == "2023-03..2023-04"
    day = lake.table("flights")["flight_date"].to_numpy()[0]
    assert lake.explain(date=day).date == date(2023, 1, 1)


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_method_shows_the_parameters_and_the_docstring_of_its_function(lake, name):
    function, method = getattr(knockon, name), getattr(lake, name)
    parameters = dict(inspect.signature(function).parameters)
    del parameters["lake"]
    assert list(inspect.signature(method).parameters.values()) == list(parameters.values())
    assert method.__doc__.splitlines()[0] == function.__doc__.splitlines()[0]
    assert " lake: " not in method.__doc__


def test_opening_a_lake_imports_no_question(small_lake):
    script = "import sys, knockon; knockon.open(sys.argv[1]).months; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script, small_lake], capture_output=True, text=True, check=True)
    assert "knockon._lake" in loaded.stdout.split()
    assert not {"knockon._planning", "knockon._whatif", "distributed"} & set(loaded.stdout.split())


def test_a_scan_reads_no_row_until_it_is_collected(small_lake, tmp_path):
    lake = knockon.open(shutil.copytree(small_lake, tmp_path / "lake"))
    for file in (tmp_path / "lake" / "flights").iterdir():
        file.write_bytes(b"no Parquet")
    rows = lake.scan("flights", months="2023-02", carrier="Z1")
    shutil.copytree(small_lake / "flights", tmp_path / "lake" / "flights", dirs_exist_ok=True)
    assert rows.collect().equals(knockon.open(small_lake).table("flights", months="2023-02", carrier="Z1"))
