import pytest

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
