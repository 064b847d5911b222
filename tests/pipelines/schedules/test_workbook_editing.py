import io
import zipfile
from datetime import date, datetime, time

import numpy as np
import openpyxl
import xlsxwriter

from knockon.pipelines.schedules import plan_in_own_form


def workbook():
    """A sheet from column B, with a formula for an arrival and a total, between a sheet of notes and a chart."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        notes, sheet = book.add_worksheet("Notes"), book.add_worksheet("Summer 08")
        notes.write_formula("A1", "='Summer 08'!K6", None, 250)
        clock, day = (book.add_format({"num_format": style, "bold": True}) for style in ("hh:mm", "dd-mmm-yy"))
        sheet.write("B1", "Summer timetable")
        sheet.write_row("B2", ["Flight", "From", "To", "STD", "STA", None, "Start", "End", "Days", "Seats"])
        for row, (flight, leaves, lands, seats) in enumerate(
            [("B6 1", time(23, 50), time(1), 100), ("B6 2", time(9), time(10), 150)], 2
        ):
            sheet.write_row(row, 1, [flight, "JFK", "BOS"])
            sheet.write_row(row, 4, [leaves, lands], clock)
            sheet.write_row(row, 7, [date(2008, 5, 5), date(2008, 5, 25)], day)
            sheet.write_row(row, 9, [1234567, seats])
        sheet.write_formula("F4", "=E4+1/24", clock, 10 / 24)
        sheet.merge_range("B6:D6", "Total")
        sheet.write_formula("K6", "=SUM(K3:K4)", None, 250)
        sheet.autofilter("B2:K4")
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "='Summer 08'!$K$3:$K$4"})
        notes.insert_chart("C3", chart)
    return buffer.getvalue()


def test_a_workbook_keeps_its_other_sheets_formats_and_formulas(moved):
    written = moved(before := workbook(), {"0513-B6-1": 20, "B6-2": -5}, "t.xlsx")
    book, stored = (openpyxl.load_workbook(io.BytesIO(written), data_only=it) for it in (False, True))
    sheet = book["Summer 08"]
    assert [cell.value for cell in sheet[5][4:]] == [
        time(0, 10),
        time(1, 20),
        None,
        *[datetime(2008, 5, 14)] * 2,
        3,
        100,
    ]
    assert (sheet["E5"].number_format, sheet["E5"].font.bold, sheet["F4"].value) == ("hh:mm", True, time(9, 55))
    assert (sheet["K8"].value, stored["Summer 08"]["K8"].value) == ("=SUM(K3:K6)", 250)
    assert (book["Notes"]["A1"].value, str(sheet.merged_cells), sheet.auto_filter.ref) == (
        "='Summer 08'!K8",
        "B8:D8",
        "B2:K6",
    )
    charts = [zipfile.ZipFile(io.BytesIO(it)).read("xl/charts/chart1.xml") for it in (before, written)]
    assert charts[0] == charts[1]


def test_a_plan_that_moves_nothing_gives_the_same_bytes(moved):
    assert moved(before := workbook(), {}, "t.xlsx") == before


def test_a_worksheet_that_comes_back_as_csv_has_plain_clocks_and_no_formulas(opened):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["Flight", "Route", "Period", "Days", "Note", "STD", "STA"])
        sheet.write_row("A2", ["B6 1", "JFK-BOS", "05MAY08-11MAY08", "--3----", "=1+1"])
        sheet.write_row("F2", [time(7), time(8, 15)], book.add_format({"num_format": "hh:mm"}))
    old = opened(buffer.getvalue(), "t.xlsx")
    written = plan_in_own_form(old, old.shifted(np.array([5])), "new.csv").content.decode()
    assert written.splitlines()[1] == "B6 1,JFK-BOS,05MAY08-11MAY08,'--3----,'=1+1,07:05,08:20"


def test_a_worksheet_of_formulas_that_show_nothing_is_not_the_timetable(moved):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        book.add_worksheet().write_formula("A1", '=""', None, "")
        sheet = book.add_worksheet("Flights")
        sheet.write_row("A1", ["Flight", "Route", "Date", "STD", "STA"])
        sheet.write_row("A2", ["B6 1", "JFK-BOS", "2008-05-05", 700, 815])
    written = moved(buffer.getvalue(), {"B6": 5}, "t.xlsx")
    assert openpyxl.load_workbook(io.BytesIO(written))["Flights"]["D2"].value == 705
