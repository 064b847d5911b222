"""The archive's known dirt, each case with its right value."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

from knockon.pipelines.ingest.utc_times import offsets_for, place_in_utc
from support.flights import build, csv_text, flight, ingested, table


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def one(folder, **changes):
    return ingested(folder, [flight(**changes)]).row(0, named=True)


def test_clock_2400_is_the_end_of_the_date(tmp_path):
    row = one(tmp_path, FlightDate="2021-01-31", CRSDepTime="2400")
    assert (row["flight_date"], row["departure_hour"]) == (date(2021, 1, 31), 0)
    assert row["scheduled_departure_utc"] == utc("2021-02-01 06:00")


@pytest.mark.parametrize("clock", ["5", "5.0", "0005", "00:05", "0:05:00", "12:05 AM"])
def test_five_past_midnight(tmp_path, clock):
    assert one(tmp_path, CRSDepTime=clock)["scheduled_departure_utc"] == utc("2021-03-01 06:05")


@pytest.mark.parametrize("blank", ["NA", "", "\\N", "NULL", "NaN"])
def test_a_missing_delay_or_cause_is_null(tmp_path, blank):
    row = one(tmp_path, Cancelled="1.00", Diverted="0.00", DepDelay=blank, LateAircraftDelay=blank, Tail_Number=blank)
    assert (row["is_cancelled"], row["is_diverted"]) == (True, False)
    assert row["departure_delay_minutes"] is row["late_aircraft_delay_minutes"] is row["tail_number"] is None


@pytest.mark.parametrize(
    "spelling",
    [
        {"FlightDate": "2021-03-01"},
        {"FlightDate": "3/1/2021 12:00:00 AM"},
        {"FlightDate": "3/1/2021 0:00"},
        {"FlightDate": "01.03.2021"},
        {"FlightDate": "1-Mar-21"},
        {"FlightDate": "March 1, 2021"},
        {"FlightDate": "20210301"},
        {"FlightDate": "44256"},
        {"FlightDate": "01/03/2021", "Month": 3},
        {"FlightDate": "01/03/2021", "DayOfWeek": 1},
        {"FlightDate": None, "Year": 2021, "Month": 3, "DayofMonth": 1},
    ],
)
def test_dates(tmp_path, spelling):
    assert one(tmp_path, **spelling)["flight_date"] == date(2021, 3, 1)


@pytest.mark.parametrize(
    ("day", "origin", "dest", "leaves", "arrives", "block", "departure", "arrival"),
    [
        ("2021-03-01", "LAX", "JFK", "2300", "0720", 320, "2021-03-02 07:00", "2021-03-02 12:20"),
        ("2021-03-01", "GUM", "HNL", "0700", "1810", 430, "2021-02-28 21:00", "2021-03-01 04:10"),
        ("2021-03-01", "HNL", "GUM", "1500", "1900", 480, "2021-03-02 01:00", "2021-03-02 09:00"),
        ("2021-03-01", "ATL", "BHM", "0800", "0750", 50, "2021-03-01 13:00", "2021-03-01 13:50"),
        ("2021-03-13", "LAX", "JFK", "2200", "0720", 320, "2021-03-14 06:00", "2021-03-14 11:20"),
        ("2021-07-01", "PHX", "DEN", "0800", "1100", 120, "2021-07-01 15:00", "2021-07-01 17:00"),
        ("2005-07-01", "IND", "ORD", "0800", "0900", 60, "2005-07-01 13:00", "2005-07-01 14:00"),
        ("2006-07-01", "IND", "ORD", "0800", "0800", 60, "2006-07-01 12:00", "2006-07-01 13:00"),
        ("2005-07-01", "FWA", "SBN", "0800", "0830", 30, "2005-07-01 13:00", "2005-07-01 13:30"),
        ("2008-01-10", "PFN", "ATL", "0800", "1000", 60, "2008-01-10 14:00", "2008-01-10 15:00"),
        ("2018-01-10", "ISN", "MSP", "0800", "1000", 120, "2018-01-10 14:00", "2018-01-10 16:00"),
        ("2026-08-10", "DJT", "PBI", "0800", "0900", 60, "2026-08-10 12:00", "2026-08-10 13:00"),
    ],
)
@pytest.mark.parametrize("has_block", [True, False])
def test_times(tmp_path, day, origin, dest, leaves, arrives, block, departure, arrival, has_block):
    times = {"CRSDepTime": leaves, "CRSArrTime": arrives, "CRSElapsedTime": block if has_block else "NA"}
    row = one(tmp_path, FlightDate=day, Origin=origin, Dest=dest, Distance=block * 8, **times)
    assert (row["scheduled_departure_utc"], row["scheduled_arrival_utc"]) == (utc(departure), utc(arrival))
    assert row["is_block_time_derived"] != has_block
    assert not (row["is_arrival_clock_mismatch"] or row["is_airport_unknown"])


def test_elapsed_time_wins_over_a_disagreeing_clock(tmp_path):
    row = one(tmp_path, CRSArrTime="0700")
    assert (row["scheduled_arrival_utc"], row["is_arrival_clock_mismatch"]) == (utc("2021-03-01 16:00"), True)


def test_a_delay_of_over_a_day(tmp_path):
    row = one(tmp_path, DepDelay=2467, ArrDelay=2461)
    assert (row["actual_departure_utc"], row["actual_arrival_utc"]) == (
        utc("2021-03-03 07:07"),
        utc("2021-03-03 09:01"),
    )


@pytest.mark.parametrize(
    ("day", "leaves", "arrives", "departure"),
    [
        ("2021-11-07", "0130", "0230", "06:30"),
        ("2021-11-07", "0130", "0330", "07:30"),
        ("2021-03-14", "0230", "0530", "08:30"),
        ("2021-03-14", "0230", "0430", "07:30"),
    ],
)
def test_a_repeated_or_skipped_time_is_read_by_its_arrival(tmp_path, day, leaves, arrives, departure):
    row = one(tmp_path, FlightDate=day, CRSDepTime=leaves, CRSArrTime=arrives)
    assert row["scheduled_departure_utc"] == utc(f"{day} {departure}")
    assert row["is_clock_ambiguous"] and not row["is_arrival_clock_mismatch"]


ZONES = ["America/New_York", "America/Adak", "America/Phoenix", "Pacific/Guam", "America/Indiana/Indianapolis"]


@given(
    st.sampled_from([utc("2006-04-02"), utc("2006-10-29"), utc("2021-03-14"), utc("2021-11-07")]),
    st.integers(-1500, 1500),
    st.integers(20, 700),
    st.tuples(st.integers(0, 4), st.integers(0, 4)),
)
def test_any_instant_is_recovered_from_its_local_clocks(around, minutes, block, ends):
    def local(instant, end):
        return int(instant.astimezone(ZoneInfo(ZONES[end])).replace(tzinfo=UTC).timestamp()) // 60

    leaves = around + timedelta(minutes=minutes)
    clocks = [local(leaves, ends[0]), local(leaves + timedelta(minutes=block), ends[1]) % 1440]
    offsets = offsets_for(ZONES, clocks[0] // 1440, clocks[0] // 1440)
    timing = place_in_utc(offsets, *(np.array([value]) for value in (*ends, *clocks, block, -1)))
    assert not timing.is_arrival_clock_mismatch[0]
    found = datetime.fromtimestamp(timing.departure[0] * 60, UTC)
    # Only a flight that both leaves and lands in a repeated hour can be read two ways.
    assert [local(found, ends[0]), local(found + timedelta(minutes=block), ends[1]) % 1440] == clocks
    assert found == leaves or timing.is_clock_ambiguous[0]


def test_scheduled_clocks_of_zero_are_recovered_from_the_actual_departure(tmp_path):
    row = one(tmp_path, CRSDepTime=0, CRSArrTime=0, DepTime=10, DepDelay=100)
    assert (row["scheduled_departure_utc"], row["arrival_hour"]) == (utc("2021-03-02 04:30"), 0)
    assert row["is_departure_derived"] and not row["is_arrival_clock_mismatch"]


def test_an_unknown_airport_is_flagged_and_named_and_its_flights_kept(tmp_path):
    rows = [flight(Origin="QQ9", CRSArrTime="0900"), flight(Dest="QQ9"), flight(Origin="QQ9", Dest="10397")]
    (tmp_path / "a.csv").write_text(csv_text(rows))
    notes = " ".join(build(tmp_path / "lake", tmp_path / "a.csv")["notes"])
    assert "Unknown airports: QQ9" in notes and "(10397). Resolve them with --airports" in notes
    flights = table(tmp_path / "lake", "flights")
    assert flights["is_airport_unknown"].to_list() == [True] * 3
    assert flights["scheduled_departure_utc"].to_list() == [utc("2021-03-01 14:00"), None, utc("2021-03-01 13:00")]


@pytest.mark.parametrize(("block", "arrives", "minutes"), [(-21, "1000", 120), (0, "1000", 120), (-21, "0739", None)])
def test_a_bad_block_time_is_derived_only_where_plausible(tmp_path, block, arrives, minutes):
    row = one(tmp_path, CRSElapsedTime=block, CRSArrTime=arrives)
    assert row["scheduled_block_minutes"] == minutes
    assert row["is_block_time_derived"] == row["is_leg"] == (not row["is_impossible"]) == (minutes is not None)


def test_a_flight_that_lands_before_it_leaves_is_no_leg(tmp_path):
    row = one(tmp_path, DepDelay=200, ArrDelay=10)
    assert row["is_impossible"] and not row["is_leg"]


def test_tails(tmp_path):
    expected = {
        **dict.fromkeys([b"UNKNOW", b"Unknow", b"NA", b"000000", b"0", b"\xe4NKNO\xe6"]),
        **{b"N884\xe4\xe2": "N884äâ", b"N884\xc4\xe2": "N884Äâ", b"N884\xe4\xc1": "N884äÁ"},
        **{b"248NV": "N248NV", b" n248nv": "N248NV", b"N3DAAA": "N3DAAA", b"87979E": "87979E", b"3DAA": "3DAA"},
    }
    content = csv_text([flight(Flight_Number_Reporting_Airline=n) for n in range(len(expected))]).encode()
    for tail in expected:
        content = content.replace(b"N101AA", tail, 1)
    (tmp_path / "a.csv").write_bytes(content)
    build(tmp_path / "lake", tmp_path / "a.csv", until="rotations")
    assert table(tmp_path / "lake", "flights")["tail_number"].to_list() == list(expected.values())
    assert table(tmp_path / "lake", "legs").filter(link="no_tail").height == 6


def test_a_repeated_row_is_kept_and_flagged_and_the_one_that_flew_is_the_leg(tmp_path):
    flights = ingested(tmp_path, [flight(Cancelled=1), flight(), flight(), flight(Dest="MSP")])
    assert flights["flight_id"].n_unique() == 4
    assert flights["is_duplicate"].to_list() == [False, True, True, False]
    assert flights["is_leg"].to_list() == [True, False, False, True]


def test_the_marketing_table_is_read_by_operating_carrier_and_a_swap_is_no_copy(tmp_path):
    names = {"Marketing_Airline_Network": "AA", "Operating_Airline ": "OH", "Duplicate": "Y", "Reporting_Airline": None}
    row = one(tmp_path, **names)
    assert (row["carrier"], row["is_duplicate"], row["is_leg"]) == ("OH", False, True)


@pytest.mark.parametrize("cancelled", [0, 1])
def test_a_diverted_flight_has_no_arrival_delay(tmp_path, cancelled):
    row = one(tmp_path, Diverted=1, Cancelled=cancelled, ArrDelay=0, Div1Airport="TUL")
    assert (row["arrival_delay_minutes"], row["diverted_to"], row["is_leg"]) == (None, "TUL", False)
    assert (row["is_diverted"], row["is_cancelled"]) == (True, bool(cancelled))


def test_two_airlines_with_one_code_get_a_term_each(tmp_path):
    eras = [("2010-03", "OH", 20417, 0), ("2018-03", "OH", 20397, 60), ("1991-03", "PA(1)", 20384, 0)]
    rows = [
        flight(FlightDate=f"{month}-0{day}", Reporting_Airline=code, DOT_ID_Reporting_Airline=id_, ArrDelay=delay)
        for month, code, id_, delay in eras
        for day in range(1, 8)
    ]
    effects = dict(
        ingested(tmp_path, rows, "fit", "effects", train="1991..2018")
        .filter(factor="carrier")["level", "effect"]
        .rows()
    )
    assert effects["OH (20397)"] - effects["OH"] == pytest.approx(np.log(180 / 120))
    assert "PA(1)" in effects
    assert set(table(tmp_path / "lake", "flights")["carrier_dot_id"]) == {20417, 20397, 20384}


@pytest.mark.parametrize(
    ("columns", "delays"),
    [
        ({"DepTime": "0010", "ArrTime": "0220"}, (40, 50)),
        ({"DepTime": "2325", "ActualElapsedTime": 110}, (-5, -15)),
        ({"DepTime": "0030", "DEP_DELAY_NEW": 1500, "ArrTime": "0230"}, (1500, 1500)),
        ({}, (None, None)),
    ],
)
def test_missing_delay_columns_are_derived(tmp_path, columns, delays):
    row = one(tmp_path, CRSDepTime="2330", CRSArrTime="0130", DepDelay=None, ArrDelay=None, **columns)
    assert (row["departure_delay_minutes"], row["arrival_delay_minutes"]) == delays


def test_every_era_of_the_real_archive_runs_to_the_end(tmp_path, real_data):
    build(tmp_path / "lake", real_data / "layouts" / "data-expo-1987-2008.zip", score="1994..1995")
    flights = table(tmp_path / "lake", "flights")
    year = pl.col("flight_date").dt.year()
    assert flights.filter(year < 1995)["tail_number"].count() == 0
    assert flights.filter(year < 2003)["late_aircraft_delay_minutes"].count() == 0
    assert not flights["is_airport_unknown"].any()
    carriers = table(tmp_path / "lake", "carrier_metrics").sort("month")
    assert carriers["fepd"].is_null().to_list() == (carriers["month"].dt.year() == 1994).to_list()
    assert carriers["reported_late_aircraft_minutes_sum"].count() == 0
