import polars as pl
import pytest

from knockon.pipelines.common.errors import KnockonError
from support.flights import build, csv_text, differing, flight, snapshot, table, write_csv
from support.source_rows import ROWS


def test_ids_do_not_change_when_other_flights_arrive(tmp_path):
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", ROWS[10:]), until="ingest")
    before = table(tmp_path / "lake", "flights")
    build(tmp_path / "lake", write_csv(tmp_path / "b.csv", ROWS[:10]), until="ingest")
    assert table(tmp_path / "lake", "flights").tail(18).equals(before)
    assert before["flight_id"][0] == "20210311-AA-1-ORD-0800"


BAD_SOURCES = {
    "missing.csv": (None, "does not exist"),
    "empty.csv": (b"", "is empty"),
    "header.csv": (csv_text(ROWS).splitlines()[0].encode(), "no flights"),
    "recipes.csv": (b"dish,minutes\nsoup,20\n", "is not flight data"),
    "noise.csv": (bytes(range(256)) * 40, "is not flight data"),
    "page.zip": (b"<!DOCTYPE html><html>Service unavailable</html>", "web page"),
    "planes.csv": (b"tailnum,model,engine_type\nN1,737,fan\n", "is not flight data"),
}


@pytest.mark.parametrize("name", BAD_SOURCES)
def test_a_bad_source_is_named_and_leaves_the_lake_as_it_was(tmp_path, name):
    content, cause = BAD_SOURCES[name]
    if content is not None:
        (tmp_path / name).write_bytes(content)
    good = write_csv(tmp_path / "good.csv", ROWS)
    with pytest.raises(KnockonError, match=f"{name}.*{cause}"):
        build(tmp_path / "lake", good, tmp_path / name)
    assert not (tmp_path / "lake").exists()

    build(tmp_path / "lake", good, until="ingest")
    before = snapshot(tmp_path / "lake")
    with pytest.raises(KnockonError, match=cause):
        build(tmp_path / "lake", write_csv(tmp_path / "april.csv", [flight(FlightDate="2021-04-01")]), tmp_path / name)
    assert not differing(snapshot(tmp_path / "lake"), before)


@pytest.mark.parametrize("choice", [{"train": "2020"}, {"score": "2021-03-29..2021-03-31"}])
def test_a_period_with_no_flights_leaves_the_lake_as_it_was(tmp_path, choice):
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", ROWS[:9]))
    before = snapshot(tmp_path / "lake")
    with pytest.raises(KnockonError, match=r"no flights in .* from 2021-03-01 to 2021-03-28"):
        build(tmp_path / "lake", write_csv(tmp_path / "b.csv", ROWS[9:]), **choice)
    assert not differing(snapshot(tmp_path / "lake"), before)


def test_a_folder_of_someone_elses_parquet_is_not_taken_for_a_lake(tmp_path):
    (tmp_path / "out" / "flights").mkdir(parents=True)
    pl.DataFrame({"a": [1]}).write_parquet(tmp_path / "out" / "flights" / "2021-03.parquet")
    before = snapshot(tmp_path / "out")
    with pytest.raises(KnockonError, match="no lake"):
        build(tmp_path / "out", write_csv(tmp_path / "a.csv", ROWS))
    assert snapshot(tmp_path / "out") == before
