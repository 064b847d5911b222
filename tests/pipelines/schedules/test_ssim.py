import polars as pl
import pytest

from knockon import KnockonError
from knockon.pipelines.schedules import read_schedule
from support.timetables import LOCAL, ssim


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
