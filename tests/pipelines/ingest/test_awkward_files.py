"""Real flights in the awkward forms in which people hold them, each against the same flights in a clean file."""

import polars as pl
import pytest

from knockon import KnockonError
from support.flights import build, table

ORDER = ["scheduled_departure_utc", "origin", "dest"]
OUTCOME = ["flight_date", "carrier", "departure_delay_minutes", "arrival_delay_minutes", "is_cancelled", "is_diverted"]
WHOLE = [*ORDER, *OUTCOME, "is_leg", "flight_number", "tail_number", "scheduled_arrival_utc"]


@pytest.fixture
def read(tmp_path, real_data):
    def flights_and_summary(name, lake="lake", until="ingest"):
        summary = build(tmp_path / lake, real_data / "awkward" / name, until=until)
        return table(tmp_path / lake, "flights").sort(ORDER), summary

    return flights_and_summary


@pytest.fixture
def reference(read):
    flights = read("reference.csv", "reference")[0]
    assert flights.select(pl.len(), pl.col("is_cancelled", "is_diverted", "is_leg").sum()).row(0) == (46, 5, 1, 40)
    return flights


@pytest.mark.parametrize(
    ("name", "note"),
    [
        *((name, "") for name in ("zip-csv-and-packed.zip", "folder-with-xlsx", "clickhouse-padded.csv")),
        *((name, "") for name in ("duration-clocks.parquet", "hive-year-month", "part-files", "zip-of-bz2.zip")),
        *((name, "") for name in ("flights.tar.gz", "flights.csv.zst", "flights.feather")),
        ("blank-zero-delay.csv", "taken from the actual clocks"),
        ("no-flag-columns.csv", "no departure count as cancelled"),
        ("form-with-docs.zip", "(documentation)"),
        ("headerless.csv", "Data Expo"),
    ],
)
def test_a_file_gives_the_reference(read, reference, name, note):
    flights, summary = read(name)
    assert flights[WHOLE].rows() == reference[WHOLE].rows()
    assert note in " ".join(summary["notes"]) and not summary["warnings"]


@pytest.mark.parametrize(
    ("name", "others"), [("utc-times.csv", []), ("nycflights-names.csv", ["flight_number", "tail_number"])]
)
def test_a_file_without_elapsed_times_gives_the_reference_s_clocks(read, reference, name, others):
    flights, summary = read(name)
    same = [*ORDER, *OUTCOME, "is_leg", *others]
    assert flights[same].rows() == reference[same].rows() and not summary["warnings"]
    # Where BTS's elapsed time disagrees with its own clocks, only the clocks are left here.
    agrees = ~reference["is_arrival_clock_mismatch"]
    assert agrees.sum() > 40
    assert flights["scheduled_arrival_utc"].filter(agrees).equals(reference["scheduled_arrival_utc"].filter(agrees))


def test_a_copy_without_tails_keeps_those_in_the_lake(read, reference):
    kept = [*WHOLE, "taxi_out_minutes", "taxi_in_minutes"]
    assert read("tailless-copy.csv", "reference")[0][kept].rows() == reference[kept].rows()


@pytest.mark.parametrize(
    ("name", "warning"),
    [("random-sample.csv", "sample"), ("delayed-only.csv", "only late"), ("only-late-minutes.csv", "early arrivals")],
)
def test_a_misleading_file_gets_a_warning(read, name, warning):
    assert warning in " ".join(read(name)[1]["warnings"])


def test_whole_rotations_get_none(read):
    assert not read("whole-rotations.csv")[1]["warnings"]


def test_a_twice_encoded_placeholder_is_no_tail(read):
    assert read("mojibake-tail.csv")[0]["tail_number"].to_list() == [None, None]


def test_a_rotation_holds_across_a_renamed_airport(read, tmp_path):
    read("pbi-djt.csv", until="rotations")
    assert table(tmp_path / "lake", "legs")["rotation_id"].unique_counts().to_list() == [2]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("delta-table", "Delta"), ("detailed-statistics.csv", "Detailed Statistics"), ("decimal-hours.csv", "decimal")],
)
def test_a_refusal_names_the_cause(read, name, cause):
    with pytest.raises(KnockonError, match=f"{name} .*{cause}"):
        read(name)
