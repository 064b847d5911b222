import pytest

from knockon import KnockonError
from knockon.pipelines.ingest import read_timetable
from support.flights import flight, write_csv


def test_a_folder_of_timetables_is_read_with_what_was_left_out(tmp_path):
    planned = {"DepDelay": None, "ArrDelay": None, "Cancelled": None, "Diverted": None}
    write_csv(tmp_path / "a.csv", [flight(LateAircraftDelay="to come", **planned)])
    (tmp_path / "plan.pdf").write_text("%PDF-")
    rows, notes = read_timetable(str(tmp_path))
    assert rows["departure_clock", "arrival_delay_minutes", "is_cancelled"].rows() == [(480, None, False)]
    assert notes == ["Skipped plan.pdf (not a table)."]
    write_csv(tmp_path / "a.csv", [flight(**planned), flight(CRSDepTime="soon", **planned)])
    with pytest.raises(KnockonError, match="line 3: CRSDepTime 'soon' cannot be read"):
        read_timetable(str(tmp_path))
    (tmp_path / "a.csv").write_text("dish,minutes\nsoup,20\n")
    with pytest.raises(KnockonError, match="has no flights"):
        read_timetable(str(tmp_path))
