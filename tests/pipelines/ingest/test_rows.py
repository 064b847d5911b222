from datetime import date

import pytest

from support.single_flight import one, utc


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


def test_scheduled_clocks_of_zero_are_recovered_from_the_actual_departure(tmp_path):
    row = one(tmp_path, CRSDepTime=0, CRSArrTime=0, DepTime=10, DepDelay=100)
    assert (row["scheduled_departure_utc"], row["arrival_hour"]) == (utc("2021-03-02 04:30"), 0)
    assert row["is_departure_derived"] and not row["is_arrival_clock_mismatch"]


def test_the_marketing_table_is_read_by_operating_carrier_and_a_swap_is_no_copy(tmp_path):
    names = {"Marketing_Airline_Network": "AA", "Operating_Airline ": "OH", "Duplicate": "Y", "Reporting_Airline": None}
    row = one(tmp_path, **names)
    assert (row["carrier"], row["is_duplicate"], row["is_leg"]) == ("OH", False, True)
