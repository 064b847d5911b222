import zipfile

import polars as pl

from support.publishing_cases import LABELS, LEGS, retime


def test_the_change_sheet_has_local_times_and_savings_in_passenger_minutes_and_dollars(tmp_path):
    columns = LABELS | {"passengers": [100, 120, None, 50, None], "carrier": ["=A", *["AA"] * 4]}
    costs = {"costs": {"aircraft_minute_dollars": 100, "passenger_hour_dollars": 30}}
    files = {"changes": tmp_path / "c.xlsx", "html": tmp_path / "p.html"}
    result = retime([("<b>", *leg[1:]) for leg in LEGS[:2]] + LEGS[2:], columns=columns, config=costs, **files)
    row = result.to_dict()["changes"][1]
    assert [row[key] for key in ("flight_number", "date", "old_departure_local", "new_arrival_local")] == [
        *("3", "2008-04-02", "07:40", "08:55")
    ]
    assert [value for key, value in row.items() if key.startswith("saving")] == [15, 1800, 1500, 900]
    assert list(vars(result.worth).values()) == [60, 3600, 6000, 1800, 3]
    cells = zipfile.ZipFile(files["changes"]).read("xl/worksheets/sheet1.xml").decode()
    assert "<t>=A</t>" in cells and "<f>" not in cells and cells.index("Effective from") < cells.index("Why")
    page = files["html"].read_text()
    assert "<b>&lt;b&gt;</b>" in page and "AA 3: DFW 07:55 to ORD 08:55" in page and page.count("lane After") == 2


def test_a_csv_keeps_every_column_for_the_programs_that_read_it(tmp_path):
    result = retime(changes=tmp_path / "c.csv")
    sheet = pl.read_csv(tmp_path / "c.csv")
    assert sheet.columns == result.changes.columns and sheet["saving_passenger_minutes"].count() == 0
