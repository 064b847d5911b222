import io
from datetime import date

import pytest

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, read_sheet


def sheet_of(*cells):
    content = "\n".join(["key,value", *(f"k,{cell}" for cell in cells), ""]).encode()
    return read_sheet(Member("a.csv", lambda: io.BytesIO(content), len(content)), {"key": ["key"], "value": ["value"]})


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["01/02/2024"], date(2024, 1, 2)),
        (["01/02/2024", "13/02/2024"], date(2024, 2, 1)),
        (["01.02.2024"], date(2024, 2, 1)),
        (["01.02.2024", "01.13.2024"], date(2024, 1, 2)),
    ],
)
def test_the_column_decides_whether_the_day_comes_first_and_then_custom(cells, first):
    assert sheet_of(*cells).dates("value")[0] == first


def test_a_time_with_an_offset_is_moved_to_utc_and_any_other_is_left():
    times = sheet_of("2024-03-01 22:30-05:00", "3/1/2024 10:30 PM").timestamps("value")
    assert times["time"].dt.strftime("%d %H:%M").to_list() == ["02 03:30", "01 22:30"]
    assert times["is_utc"].to_list() == [True, False]


def test_a_blank_or_a_number_out_of_range_is_refused_with_its_line():
    sheet = sheet_of("5", "", "12")
    with pytest.raises(KnockonError, match="line 4: value is 12, which is not between 0 and 10"):
        sheet.numbers_between("value", 0, 10)
    with pytest.raises(KnockonError, match="line 3: value is blank"):
        sheet.required(sheet.numbers_between("value", 0, 12))
