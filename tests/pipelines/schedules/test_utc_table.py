from datetime import date

import pytest

from knockon.pipelines.common import KnockonError
from knockon.pipelines.schedules import read_schedule


def schedule_with(tmp_path, departure, arrival):
    (tmp_path / "s.csv").write_text(
        f"flight_id,origin,dest,departure_utc,arrival_utc\nf,JFK,BOS,{departure},{arrival}\n"
    )
    return read_schedule(str(tmp_path / "s.csv"))


@pytest.mark.parametrize(
    ("departure", "arrival", "day"),
    [
        ("4/2/2008 13:05", "4/2/2008 14:05", 2),
        ("02.04.2008 13:05", "02.04.2008 14:05", 2),
        ("12/04/2008 23:30", "13/04/2008 00:30", 12),
    ],
)
def test_the_order_of_day_and_month_comes_from_both_columns(tmp_path, departure, arrival, day):
    flights = schedule_with(tmp_path, departure, arrival).flights
    assert flights["flight_date", "block_minutes"].row(0) == (date(2008, 4, day), 60)


def test_a_date_that_could_be_either_way_round_is_refused(tmp_path):
    with pytest.raises(KnockonError, match="line 2: the date 02/04/2008 in departure_utc could be day first"):
        schedule_with(tmp_path, "02/04/2008 13:05", "02/04/2008 14:05")


def test_seconds_are_rounded_with_a_note(tmp_path):
    schedule = schedule_with(tmp_path, "2008-04-02T12:59:59.999Z", "2008-04-02T14:00:00Z")
    assert (schedule["departure"][0] % 1440, schedule["block_minutes"][0]) == (13 * 60, 60)
    assert "rounded to the minute (1 of them)" in schedule.notes[0]
