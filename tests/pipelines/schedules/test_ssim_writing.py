from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from knockon.pipelines.schedules import plan_in_own_form
from support.timetables import data_set, season_leg, segment

OUT = season_leg("B6 1", "JFK-BOS", "0700-0815", c40="0650", c62="0820", c138="B6    2")
BACK = season_leg("B6 2", "BOS-JFK", "0900-1015")


def legs_of(content):
    return [line for line in content.decode().splitlines() if line[0] in "34"]


def check_structure(content):
    records = content.decode().splitlines()
    assert {len(line) for line in records} == {200} and len(records) % 5 == 0
    serials = [int(line[194:]) for line in records if line[0] != "0"]
    assert serials == list(range(1, len(serials) + 1))
    trailer = next(place for place, line in enumerate(records) if line[0] == "5")
    assert trailer % 5 == 0 and int(records[trailer][187:193]) == serials[-2]


def departures_by_another_reader(path):
    import rustyssim

    found = []
    for row in rustyssim.parse_ssim_to_dataframe(str(path)).to_dicts():
        ends = pl.Series([row["period_of_operation_from"], row["period_of_operation_to"]]).str.to_date("%d%b%y")
        clock = datetime.strptime(row["scheduled_time_of_aircraft_departure"], "%H%M").time()
        found += [
            (int(row["flight_number"]), row["departure_station"], datetime.combine(day, clock))
            for day in pl.date_range(*ends, eager=True)
            if str(day.isoweekday()) in row["days_of_operation"]
        ]
    return sorted(found)


def test_a_move_on_every_date_changes_only_the_four_times(moved):
    records = data_set([OUT, BACK])
    expected = "\n".join(records).replace("06500700", "06450655").replace("08150820", "08100815") + "\n"
    assert moved(records, {"-B6-1-": -5}).decode() == expected


@pytest.mark.parametrize(("line_end", "encoding"), [("\r\n", "utf-8-sig"), ("", "ascii"), ("\n", "utf-16")])
def test_a_period_is_split_and_the_file_saved_as_it_was(moved, line_end, encoding):
    records = data_set([OUT, segment(OUT, "010", "EI 5000"), BACK])
    plain = moved(records, {"0513-B6-1-": 10})
    check_structure(plain)
    assert [line[:47].rstrip() for line in legs_of(plain)[:6:2]] == [
        "3 B6    10101J05MAY0812MAY081234567 JFK06500700",
        "3 B6    10201J13MAY0813MAY08 2      JFK07000710",
        "3 B6    10301J14MAY0825MAY081234567 JFK06500700",
    ]
    assert [line[9:11] for line in legs_of(plain) if line[0] == "4"] == ["01", "02", "03"]
    saved = moved((line_end.join(records) + line_end).encode(encoding), {"0513-B6-1-": 10})
    assert saved == plain.decode().replace("\n", line_end).encode(encoding)


def test_all_legs_are_split_alike_and_follow_a_move_across_midnight(moved):
    first = season_leg("B6 7", "JFK-BOS", "2350-0100", period="05MAY0819MAY08", days="1      ", c193="01")
    second = season_leg(
        "B6 7", "BOS-PWM", "0200-0240", period="06MAY0820MAY08", days=" 2     ", variation="0102J", c193="11"
    )
    written = legs_of(moved(data_set([first, second]), {"0519-B6-7-JFK": 20}))
    assert [(line[9:35].rstrip(), line[43:47], line[192:194]) for line in written] == [
        ("0101J05MAY0812MAY081", "2350", "01"),
        ("0102J06MAY0813MAY08 2", "0200", "11"),
        ("0201J20MAY0820MAY08 2", "0010", "00"),
        ("0202J20MAY0820MAY08 2", "0200", "00"),
    ]


def test_utc_mode_crosses_its_own_midnight_and_widens_the_validity(moved):
    leg = season_leg("B6 1", "JFK-BOS", "2355-2350", days="      7").replace("BOS23502350", "BOS01100110")
    written = moved(data_set([leg], "U", "01MAY0825MAY08"), {"-B6-1-": 10})
    assert legs_of(written)[0][14:47] == "06MAY0826MAY081       JFK00050005"
    assert b"01MAY0826MAY08" in written


def test_an_arrival_at_midnight_is_2400_and_an_open_end_stays_open(moved):
    leg = season_leg("B6 1", "JFK-BOS", "2240-2355", period="00XXX0000XXX00", c193="00")
    written = legs_of(moved(data_set([leg]), {"0510-": 5}))
    assert [(line[14:28], line[57:61], line[192:194]) for line in written] == [
        ("00XXX0009MAY08", "2355", "00"),
        ("10MAY0810MAY08", "2400", "00"),
        ("11MAY0800XXX00", "2355", "00"),
    ]


def test_a_code_share_moves_with_its_flight_and_a_fortnightly_one_keeps_its_weeks(moved):
    copy = season_leg("EI 5000", "JFK-BOS", "0700-0815", c129="B6", c149="L")
    fortnightly = season_leg("B6 2", "BOS-JFK", "0900-1015", period="05MAY0818JUN08", days="1 3    ", c36="2")
    written = legs_of(moved(data_set([OUT, fortnightly, copy]), {"-B6-1-": 5, "0519-B6-2": 5}))
    assert written[-1][39:47] == "07050705"


def test_more_than_99_variations_overflow(moved):
    leg = season_leg("B6 1", "JFK-BOS", "0700-0815", variation="9901J")
    written = legs_of(moved(data_set([leg]), {"0505-": 5}))
    assert [(line[127], line[9:11]) for line in written] == [(" ", "99"), ("1", "00")]


def test_a_new_routing_is_written_as_onward_flights(opened):
    other = season_leg("B6 3", "BUF-BOS", "0700-0810", c138="B6    4")
    old = opened(data_set([OUT, BACK, other, season_leg("B6 4", "BOS-BUF", "0930-1040")]), within="2008-05-13")
    old = old.with_columns(tail_number=pl.Series(list("aabb")))
    written = plan_in_own_form(old, old.with_columns(tail_number=pl.Series(list("abba"))), "new.ssim").content
    check_structure(written)
    onward = dict(opened(written).flights["flight_id", "onward_id"].rows())
    assert onward["20080513-B6-1-JFK-0700"] == "20080513-B6-4-BOS-0930"
    assert onward["20080513-B6-3-BUF-0700"] == "20080513-B6-2-BOS-0900"
    assert onward["20080514-B6-1-JFK-0700"] == "20080514-B6-2-BOS-0900"


def test_another_reader_finds_the_planned_times_in_a_real_file(opened, real_data, tmp_path):
    path = real_data / "schedules" / "ssim" / "sample.ssim"
    old = opened(path.read_bytes())
    random = np.random.default_rng(0)
    shifts = random.choice([-200, -10, 5, 200], len(old)) * (random.random(len(old)) < 0.1)
    (tmp_path / "new.ssim").write_bytes(plan_in_own_form(old, old.shifted(shifts), "new.ssim").content)
    expected = [
        (int(number), origin, datetime.strptime(day + clock, "%Y%m%d%H%M") + timedelta(minutes=int(shift)))
        for (day, _, number, origin, clock), shift in zip(old.flights["flight_id"].str.split("-"), shifts, strict=True)
    ]
    assert departures_by_another_reader(tmp_path / "new.ssim") == sorted(expected)
