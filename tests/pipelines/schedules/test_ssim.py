import polars as pl
import pytest

from knockon import KnockonError
from knockon.pipelines.schedules import read_schedule
from support.timetables import LOCAL, data_set, season_leg, segment, ssim


def test_the_ssim_specimen_is_read_as_another_reader_reads_it(read, real_data):
    import rustyssim

    path = real_data / "schedules" / "ssim" / "sample.ssim"
    expected = set()
    for row in rustyssim.parse_ssim_to_dataframe(str(path)).to_dicts():
        ends = pl.Series([row["period_of_operation_from"], row["period_of_operation_to"]]).str.to_date("%d%b%y")
        name = (
            f"XX-{int(row['flight_number'])}-{row['departure_station']}-{row['scheduled_time_of_aircraft_departure']}"
        )
        days = pl.date_range(*ends, eager=True)
        expected |= {f"{day:%Y%m%d}-{name}" for day in days if str(day.isoweekday()) in row["days_of_operation"]}
    flights = read(path.read_text())
    assert set(flights["flight_id"]) == expected
    assert flights.filter(flight_id="20050609-XX-41-RUN-2130")["onward_id"].item() == "20050609-XX-42-DZA-2330"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_has_saved_again(encoding, tmp_path):
    (tmp_path / "plain.txt").write_text(ssim("L", LOCAL))
    (tmp_path / "saved.txt").write_text(ssim("L", LOCAL, "\r\n"), encoding)
    assert read_schedule(str(tmp_path / "saved.txt")).flights.equals(read_schedule(str(tmp_path / "plain.txt")).flights)


def test_an_empty_file_is_refused(read):
    with pytest.raises(KnockonError, match="has no flight leg record"):
        read("", name="empty.ssim")


LEG = season_leg("UA 6001", "JFK-BOS", "0700-0815", period="05MAY0805MAY08")


@pytest.mark.parametrize(
    ("disclosure", "owner", "element", "carrier"),
    [
        ("S", "OO", "", "OO"),
        ("X", "X", "MQ /EAGLE", "MQ"),
        ("X", "X", "/SKYWEST DBA UNITED EXPRESS", "OO"),
        ("X", "X", "/ACME", "UA"),
        (" ", "OO", "", "UA"),
    ],
)
def test_a_partners_flight_is_the_operators_and_keeps_its_onward_flight(opened, disclosure, owner, element, carrier):
    first = LEG[:128] + f"{owner:<9}UA 6002    {disclosure}" + LEG[149:]
    back = season_leg("UA 6002", "BOS-JFK", "0900-1015", period="05MAY0805MAY08", c129="OO", c149="S")
    flights = opened(data_set([first, *([segment(first, "127", element)] if element else []), back])).flights
    assert flights.filter(flight_number=6001)["carrier", "onward_id"].row(0) == (carrier, "20080505-OO-6002-BOS-0900")


def test_dei_50_covers_every_leg_of_its_segment_and_dei_10_marks_no_copy(opened):
    copy = [
        season_leg("US 9", route, "0700-0815", variation=f"010{leg}J")
        for leg, route in ((1, "JFK-BOS"), (2, "BOS-PWM"))
    ]
    schedule = opened(
        data_set([LEG, segment(LEG, "010", "US    9"), copy[0], segment(copy[0], "050", "UA 6001", "AC"), copy[1]])
    )
    assert schedule.flights["carrier"].to_list() == ["UA"]


def test_open_ends_are_the_carrier_records_validity(opened):
    leg = LEG.replace("05MAY0805MAY08", "00XXX0000XXX00")
    assert len(opened(data_set([leg]))) == 31
    assert len(opened(data_set([leg], validity="01MAY0800XXX00"), within="2009-01")) == 31
    with pytest.raises(KnockonError, match="line 11: its period starts at 00XXX00"):
        opened(data_set([leg], validity=""))


@pytest.mark.parametrize(("mode", "times"), [("L", "0700-0815"), ("U", "1100-1215")])
def test_a_wrong_utc_variation_is_named_and_the_airports_zone_is_used(opened, mode, times):
    schedule = opened(
        data_set([season_leg("UA 6001", "JFK-BOS", times, period="05MAY0805MAY08", zones="-0500 -0400")], mode)
    )
    assert schedule.flights.equals(opened(data_set([LEG])).flights)
    assert "Line 11 gives -0500 for JFK, which is at -0400 on 2008-05-05" in schedule.notes[0]
