import pytest

from knockon import KnockonError
from knockon.pipelines.schedules import read_schedule
from support.timetables import BTS, LOCAL, SCHEDULE, SHEET, TIMES, UTC, ssim


@pytest.mark.parametrize(
    "text", [SHEET, SCHEDULE, ssim("L", LOCAL), ssim("U", UTC, "\r\n"), ssim("L", LOCAL, "")], ids=range(5)
)
def test_every_form_gives_the_flights_that_ingest_gives(read, text):
    expected, found = read(BTS), read(text)
    assert expected["flight_id"][0] == "20080307-B6-1-JFK-1900"
    assert found[*TIMES, "departure_hour", "arrival_hour"].equals(expected[*TIMES, "departure_hour", "arrival_hour"])
    assert read(text, "2008-03-10")["flight_id"].equals(expected["flight_id"].tail(2))
    if text.startswith("1"):
        assert found["onward_id"].to_list() == ["20080307-B6-2-LAX-2300", None, None, None]


def test_the_tails_of_a_flown_file_are_kept_from_the_forecast_alone(read, tmp_path):
    flown = BTS.replace("Time\n", "Time,TailNum,ArrDelay\n").replace("0\n", "0,N1JB,5\n")
    flown = flown.replace("715\n", "715,N1JB,5\n")
    assert read(flown)["planned_tail"].count() == 0
    assert read_schedule(str(tmp_path / "timetable.txt")).flights["tail_number"].to_list() == ["N1JB"] * 4


def table_with(arrival="2008-04-02T14:00Z", **columns):
    header = ",".join(["flight_id,origin,dest,departure_utc,arrival_utc", *columns])
    return header + "\n" + ",".join([f"f,JFK,BOS,2008-04-02T13:00Z,{arrival}", *columns.values()]) + "\n"


def test_a_flight_of_more_than_a_day_can_be_planned_but_not_forecast(read, tmp_path):
    with pytest.raises(KnockonError, match="line 2: flight f takes more than a day"):
        read(table_with("2008-04-03T14:00Z"))
    assert read_schedule(str(tmp_path / "timetable.txt"))["block_minutes"].tolist() == [25 * 60]


def test_the_forecast_takes_a_turn_as_written_and_the_planners_round_it_up(read, tmp_path):
    assert read(table_with(turn_after_minutes="32.5"))["turn_after_minutes"].to_list() == [32.5]
    assert read_schedule(str(tmp_path / "timetable.txt"))["turn"].tolist() == [33]


def test_the_forecast_does_not_read_the_planners_columns(read, tmp_path):
    assert read(table_with(max_earlier_minutes="-15")).equals(read(table_with(), name="plain.txt"))
    with pytest.raises(KnockonError, match="max_earlier_minutes is '-15'"):
        read_schedule(str(tmp_path / "timetable.txt"))


def test_an_on_time_file_may_have_its_own_arrival_utc(read):
    assert read(BTS.replace("\n", ",arrival_utc\n")).equals(read(BTS))
