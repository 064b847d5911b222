import openpyxl
import pytest

from knockon import report, top
from support.queries import database, one


def test_the_workbook_has_names_formats_filters_and_one_models_rows(small_lake, tmp_path):
    lake = database(small_lake)
    carrier, name = one(lake, "from carriers order by 1")
    book = openpyxl.load_workbook(report(small_lake, to=tmp_path / "summary.xlsx", carrier=carrier).file)
    assert book.sheetnames == ["Summary", "Airports", "Carriers", "Routes", "Flights", "Months", "Days", "Model"]
    assert all(sheet.auto_filter.ref and sheet.freeze_panes for sheet in book)
    assert name in book["Summary"]["A1"].value
    assert "SIMULATED" in book["Summary"]["A2"].value

    def column(sheet, heading):
        return next(cells[1:] for cells in book[sheet].columns if cells[0].value == heading)

    shares = lake.sql(
        f"select avg(on_time) from f where carrier = '{carrier}' group by month order by month"
    ).fetchall()
    assert [cell.value for cell in column("Months", "On time")] == pytest.approx([share for (share,) in shares])
    assert {cell.number_format for cell in column("Months", "On time")} == {"0.0%"}
    assert [cell.value for cell in column("Model", "Sample")] == ["in-sample"] * 3 + ["out of sample"]
    ranked = top("airports", small_lake, carrier=carrier, top=99).rows
    assert [cell.value for cell in column("Airports", "Minutes passed on")] == ranked["caused_minutes"].to_list()
