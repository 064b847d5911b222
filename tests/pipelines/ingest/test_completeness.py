from datetime import date

import polars as pl
import pytest

import knockon
from knockon.pipelines.ingest import make_flights, read_timetable
from knockon.pipelines.ingest.completeness import why_partial
from knockon.pipelines.reference import Directory
from support.flights import build
from support.network import network, source

ROWS = source(network(days=3, aircraft=25, carriers=("AA", "UA", "DL", "WN")))
NO_TAILS = pl.lit(None, pl.Categorical).alias("tail_number")


def touching(airport):
    return (pl.col("origin") == airport) | (pl.col("dest") == airport)


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "a.csv"
    ROWS.write_csv(path)
    return make_flights(read_timetable(str(path))[0], Directory())[0]


def sample(share):
    return pl.int_range(pl.len()).shuffle(1) < share * pl.len()


WHOLE = {
    "all": True,
    "one carrier": pl.col("carrier") == "UA",
    "one day": pl.col("flight_date") == pl.col("flight_date").min(),
    "some aircraft": pl.col("tail_number").cast(pl.String) < "N104",
    "a handful of flights": sample(0.02),
}
CUTS = {
    "sample": sample(0.3),
    "do not match, as in a sample": sample(0.06),
    "only the departures": pl.col("origin") == "ORD",
    "only the arrivals": pl.col("dest").is_in(["ORD", "DEN"]),
    "to and from one airport": touching("ORD"),
    "only late": pl.col("arrival_delay_minutes") >= 15,
    "only punctual": pl.col("arrival_delay_minutes") <= 0,
    "some hours": pl.col("departure_hour") < 12,
    "last day is cut short": pl.col("scheduled_departure_utc") < pl.col("scheduled_departure_utc").quantile(0.8),
}


@pytest.mark.parametrize("whole", WHOLE)
def test_a_whole_network_is_not_partial_with_or_without_tails(flights, whole):
    kept = flights.filter(WHOLE[whole])
    assert why_partial(kept) is why_partial(kept.with_columns(NO_TAILS)) is None


@pytest.mark.parametrize("reason", CUTS)
def test_a_cut_is_named(flights, reason):
    assert reason in why_partial(flights.filter(CUTS[reason]))


def test_one_route_only_cancellations_and_a_sample_without_tails(flights):
    assert "one route" in why_partial(flights.with_columns(origin=pl.lit("ORD"), dest=pl.lit("LGA")))
    assert "only cancelled" in why_partial(flights.with_columns(is_cancelled=True))
    assert "sample" in why_partial(flights.filter(sample(0.3)).with_columns(NO_TAILS))


def test_the_warning_goes_when_the_rest_of_the_month_arrives(tmp_path):
    is_late = (pl.col("ArrDelay") > 0).fill_null(False)
    summary = knockon.ingest(ROWS.filter(is_late), lake=tmp_path / "lake")
    assert summary.to_dict()["partial_months"] == ["2021-03"]
    assert "only late flights" in str(summary) and "only late flights" in str(knockon.status(tmp_path / "lake"))
    assert knockon.ingest(ROWS.filter(~is_late), lake=tmp_path / "lake").partial_months == []


def test_the_simulator_s_months_are_whole(small_lake):
    assert "Partial" not in str(knockon.status(small_lake))


def test_real_months_carriers_and_days_are_whole_and_a_large_sample_is_not(real_lake):
    assert "Partial" not in str(knockon.status(real_lake))
    march = knockon.open(real_lake).table("flights", months="2008-03")
    assert not any(map(why_partial, [*march.partition_by("carrier"), *march.partition_by("flight_date")[6:10]]))
    assert "sample" in why_partial(march.filter(sample(0.8)))
    assert "cancelled and diverted flights are missing" in why_partial(march.filter("is_leg"))


def test_the_completed_flights_of_a_few_aircraft_are_named_as_such(tmp_path):
    rows = source(network(date(2021, 4, 1), days=26, aircraft=4, carriers=("AA", "DL")))
    warnings = " ".join(
        build(tmp_path / "a", write_rows(tmp_path, rows.drop_nulls("ArrDelay")), until="ingest")["warnings"]
    )
    assert "Cancellations are unknown in 2021-04" in warnings and "only a few aircraft" in warnings
    whole = source(network(date(2021, 4, 1), days=20, aircraft=12))
    assert not build(tmp_path / "b", write_rows(tmp_path, whole), until="ingest")["warnings"]


def test_a_month_without_cancellations_is_believed_if_its_file_has_some_in_another(tmp_path):
    april = source(network(date(2021, 4, 1), days=20, aircraft=12)).drop_nulls("ArrDelay")
    both = pl.concat([source(network()), april])
    assert not build(tmp_path / "lake", write_rows(tmp_path, both), until="ingest")["warnings"]


def write_rows(folder, rows):
    rows.write_csv(folder / "rows.csv")
    return folder / "rows.csv"
