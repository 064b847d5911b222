import io
from datetime import date, time

import polars as pl
import pytest

from knockon.pipelines.schedules import plan_in_own_form, plan_suffixes

HEADER = "Flight,From,To,STD,STA,Start,End,Days"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("23:50,01:05,2008-05-05,2008-05-26,1.3....", "00:10,01:25,2008-05-06,2008-05-27,.2.4..."),
        ("2350,105,5/5/2008,5/26/2008,13", "0010,125,5/6/2008,5/27/2008,24"),
        ("11:50 PM,1:05 AM +1,05MAY08,26MAY08,YNYNNNN", "12:10 AM,1:25 AM,06MAY08,27MAY08,NYNYNNN"),
        ('23h50,01h05(+1),05.05.2008,31.05.2008,"Mon, Sat"', '00h10,01h25,06.05.2008,01.06.2008,"Tue, Sun"'),
        ("2350Z,0105Z,20080505,20080526,M.W....", "0010Z,0125Z,20080506,20080527,.T.T..."),
        ("1150P,105A,5 May 2008,31 May 2008,Daily", "1210A,125A,6 May 2008,1 Jun 2008,Daily"),
    ],
)
def test_a_move_across_midnight_keeps_the_sheets_spellings(moved, before, after):
    assert moved([HEADER, f"B6 1,JFK,BOS,{before}"], {"B6": 20}).decode() == f"{HEADER}\nB6 1,JFK,BOS,{after}\n"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_split_keeps_every_other_byte(moved, encoding):
    def sheet(*rows):
        lines = [
            "Été 2008",
            "Flight;From;To;STD;STA;Period;Days;Note",
            *rows,
            'B6 2;BOS;JFK; 9:00;10:15;05MAY08-25MAY08;1.3....;"x"',
        ]
        return "\r\n".join([*lines, "", "© nobody"]).encode(encoding)

    row = '"B6 1";JFK;BOS;{};{};{};{};"à;\r\nb"'
    written = moved(sheet(row.format("7:00", "8:15", "05MAY08-25MAY08", "12345..")), {"05(06|13|20)-B6-1": -5})
    assert written == sheet(
        row.format("7:00", "8:15", "05MAY08-25MAY08", "1.345.."),
        row.format("6:55", "8:10", "05MAY08-25MAY08", ".2....."),
    )


def test_copies_through_flights_and_a_second_clock_move_too(moved):
    def sheet(early, late):
        return [
            "Airline,Op Al,Flight,From,To,Stops,STD,STA,STD UTC,Date",
            f"B6,B6,1,JFK,BOS,0,07:{early},08:{early},11:{early},2008-05-05",
            f"B6,B6,1,BOS,PWM,0,09:{late},10:{late},13:{late},2008-05-05",
            f"B6,B6,1,JFK,PWM,1,07:{early},10:{late},11:{early},2008-05-05",
            f"EI,B6,5000,JFK,BOS,0,07:{early},08:{early},11:{early},2008-05-05",
        ]

    assert moved(sheet(10, 10), {"JFK": 5, "BOS": 15}).decode().splitlines() == sheet(15, 25)


@pytest.mark.parametrize(
    "lines",
    [
        ["Flight,Route,STD,STA,Start,End", "B6 1,JFK-BOS,23:50,01:00,2008-05-05,2008-05-25"],
        [
            "Flight,Route,STD,Block,Start,End,Mon,Tue,Wed,Thu,Fri,Sat,Sun",
            "B6 1,JFKBOS,2350,1:10,5/5/08,5/25/08,,X,,,,X,",
        ],
        ["Flight,Route,STD,STA", "B6 1,JFK-BOS,2008-05-13 23:50,2008-05-14 01:00"],
        ["Flight,Route,STD,STA,Date (local)", "B6 1,JFK-BOS,03:50Z,05:00Z,2008-05-13"],
        ["Flight,Route,STD,STA,Date (local)", "B6 1,JFK-BOS,23:50Z,01:00Z,2008-05-13"],
    ],
)
def test_other_layouts_read_back_as_the_plan(moved, lines):
    assert moved(lines, {"0513": 20}).decode().splitlines()[1:] != lines[1:]


def test_a_parquet_sheet_keeps_its_types(moved):
    table = pl.DataFrame({"flight": "B6 1", "from": "JFK", "to": "BOS", "std": time(7), "sta": 815, "days": 1234567})
    table = table.with_columns(first_date=date(2008, 5, 5), last_date=date(2008, 5, 11))
    table.write_parquet(buffer := io.BytesIO())
    written = pl.read_parquet(moved(buffer.getvalue(), {"0506": 5}, "t.parquet"))
    assert written.schema == table.schema and written["std", "sta", "days"].rows()[1] == (time(7, 5), 820, 2)


@pytest.mark.parametrize("has_tails", [True, False])
def test_a_new_routing_goes_into_the_tails_or_else_a_column_of_onward_flights(opened, has_tails):
    legs = ["1,JFK,BOS,0700,0815", "2,BOS,JFK,0900,1015", "3,BUF,BOS,0700,0810", "4,BOS,BUF,0930,1040"]
    tails = [f",{tail}" if has_tails else "" for tail in ("Reg", "N1", "N1", "N2", "N2")]
    lines = ["Flight,From,To,STD,STA,Date", *(f"B6 {leg},2008-05-05" for leg in legs)]
    old = opened(list(map(str.__add__, lines, tails)), "t.csv")
    old = old.with_columns(tail_number=pl.Series(["N1#2", "N1#2", "N2", "N2"]))
    plan = plan_in_own_form(old, old.with_columns(tail_number=pl.Series(["N1#2", "N2", "N2", "N1#2"])), "new.csv")
    last_cells = [line.rpartition(",")[2] for line in plan.content.decode().splitlines()]
    assert last_cells == (["Reg", "N1", "N2", "N2", "N1"] if has_tails else ["onward_flight", "B6 4", "", "B6 2", ""])
    assert has_tails or opened(plan.content).flights["onward_id"][0] == "20080505-B6-4-BOS-0930"
    assert plan_in_own_form(old, old, "new.parquet") is None and ".ssim" not in plan_suffixes(old)
