from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, strategies as st

from knockon.pipelines.ingest.utc_times import offsets_for, place_in_utc
from support.single_flight import one, utc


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


@pytest.mark.parametrize(("block", "arrives", "minutes"), [(-21, "1000", 120), (0, "1000", 120), (-21, "0739", None)])
def test_a_bad_block_time_is_derived_only_where_plausible(tmp_path, block, arrives, minutes):
    row = one(tmp_path, CRSElapsedTime=block, CRSArrTime=arrives)
    assert row["scheduled_block_minutes"] == minutes
    assert row["is_block_time_derived"] == row["is_leg"] == (not row["is_impossible"]) == (minutes is not None)
