from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from knockon.pipelines.common import KnockonError, parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.forecast.usual_week import usual_timetable
from knockon.pipelines.schedules import SCHEDULED
from support.flights import build, table

FEBRUARY, MARCH = parse_period("2023-02"), parse_period("2023-03")


def rows_of(day):
    """February has a holiday, a charter and a carrier that stops. In March the clocks change."""
    rows = [("AA", 1, "ORD", "MSP", 730), ("AA", 2, "HNL", "OGG", 905)]
    if day.weekday() < 5 and day != date(2023, 2, 27):
        rows.append(("AA", 3, "MSP", "ORD", 1800))
    if day in (date(2023, 2, 21), date(2023, 2, 28)):
        rows.append(("AA", 9000 + day.day, "ORD", "STL", 1200))
    if day < date(2023, 2, 10):
        rows.append(("UA", 5, "ORD", "STL", 800))
    is_cancelled = day.weekday() == 2
    return [
        (day, *row, 60, None if is_cancelled else 5, None if is_cancelled else 5, int(is_cancelled)) for row in rows
    ]


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weeks")
    rows = [row for step in range(59) for row in rows_of(FEBRUARY.first + timedelta(days=step))]
    names = "FlightDate UniqueCarrier FlightNum Origin Dest CRSDepTime CRSElapsedTime DepDelay ArrDelay Cancelled"
    pl.DataFrame(rows, names.split(), orient="row").write_csv(folder / "flights.csv")
    build(folder / "lake", folder / "flights.csv", until="ingest")
    return folder / "lake"


def test_the_usual_week_gives_the_next_month_as_it_was_scheduled(lake):
    scheduled = table(lake, "flights").filter(pl.col("flight_date") >= MARCH.first).select(SCHEDULED)
    found = usual_timetable(open_view(lake), FEBRUARY, MARCH).flights
    assert_frame_equal(found, scheduled.sort("flight_id"), check_dtypes=False)


def test_a_carrier_that_stopped_is_left_out_though_it_flew_on_most_days(lake):
    found = usual_timetable(open_view(lake), parse_period("2023-02-01..2023-02-16"), MARCH)
    assert found.flights["carrier"].unique().to_list() == ["AA"]
    assert "leaves out UA" in found.notes[1]


def test_of_two_such_weekdays_the_one_near_a_holiday_is_not_copied(lake):
    # The 21st is the day after Presidents' Day, and has a charter.
    found = usual_timetable(open_view(lake), parse_period("2023-02-10..2023-02-23"), MARCH)
    assert found.flights["flight_number"].unique().sort().to_list() == [1, 2, 3]


def test_a_period_that_outlasts_the_lake_is_rolled_on_from_the_lakes_last_month(lake):
    found = usual_timetable(open_view(lake), parse_period("2023"), None)
    assert (found.name, str(found.days)) == ("the usual week of 2023-02..2023-03", "2023-04")


@pytest.mark.parametrize(
    ("like", "message"), [("2022-12", "its months: 2023-02..2023-03"), ("2023-02-02..2023-02-05", "no Wednesday")]
)
def test_a_period_without_a_whole_week_is_refused(lake, like, message):
    with pytest.raises(KnockonError, match=message):
        usual_timetable(open_view(lake), parse_period(like), MARCH)
