from datetime import date

import polars as pl
import pytest

from knockon.pipelines.reference import traffic
from knockon.pipelines.reference.traffic import has_cabin_seats, with_passengers
from support.flights import build, table
from support.side_tables import T100, daily, read, saved


@pytest.mark.parametrize("days", [31, 10])
def test_t100_files_add_up_but_never_twice(tmp_path, days):
    home = "2021,3,AA,ORD,DFW,F,31,3100,2480\n2021,3,AA,ORD,DFW,L,11,1100,10\n2021,3,FX,ORD,MEM,G,20,0,0\n"
    abroad = "2021,3,FJ,ORD,NAN,F,31,6000,5000\n"
    for name, rows in {"home.csv": home, "abroad.csv": abroad, "both.csv": home + abroad}.items():
        saved(tmp_path / "t100", T100 + rows, name)
    saved(tmp_path / "t100", "SYS_FIELD_NAME,FIELD_DESC\nYEAR,Year\n", "Documentation.csv")
    summary = build(tmp_path / "lake", daily(tmp_path, days), until="rotations", side={"t100": tmp_path / "t100"})
    legs = table(tmp_path / "lake", "legs")["departure_congestion", "arrival_congestion", "passengers"].unique()
    assert legs.rows() == [pytest.approx((93 / 31 / 4, 42 / 31 / 4, 80))]
    assert summary["side_tables"]["t100"]["covered"] == days


@pytest.mark.parametrize(
    ("row", "factor", "covered"),
    [("2021,3,BA,ORD,LHR,F,31", 2, 31), ("2021,3,BA,ORD,LHR,F,3100", 10, 31), ("2019,3,BA,ORD,LHR,F,31", 1, 0)],
)
def test_international_table_alone(tmp_path, row, factor, covered):
    side = {"t100": saved(tmp_path, f"{T100}{row},900,800\n")}
    summary = build(tmp_path / "lake", daily(tmp_path), until="rotations", side=side)
    assert table(tmp_path / "lake", "legs")["departure_congestion"].to_list() == pytest.approx([factor / 4] * 31)
    assert summary["side_tables"]["t100"]["covered"] == covered


def test_a_missing_month_borrows_its_season_or_its_neighbour(tmp_path):
    rows = "2020,3,AA,ORD,DFW,F,1,,\n2021,2,AA,ORD,DFW,F,2,,\n2020,11,BA,ORD,LHR,F,3,,\n"
    segments = read("t100", saved(tmp_path, T100 + rows))
    for month, expected in {"2021-02": [2, 3], "2021-03": [1, 3], "2021-04": [2, 3], "2022-01": [2]}.items():
        assert sorted(traffic.month_of_segments(segments, month)["departures"]) == expected


def test_real_t100_files(real_data):
    abroad = real_data / "reference" / "T_T100I_SEGMENT_ALL_CARRIER_2024_01.csv"
    segments = read("t100", abroad, real_data / "reference" / "T100D_sample_2013_01.csv", abroad)
    assert segments["month", "is_international"].unique().sort("month").rows() == [
        (date(2013, 1, 1), False),
        (date(2024, 1, 1), True),
    ]
    assert segments.filter("is_international")["departures"].sum() == 143_796


SEGMENT = {"carrier": "B6", "origin": "JFK", "dest": "BOS"}


@pytest.mark.parametrize(
    ("aircraft", "passengers"),
    [
        ({"is_registry": False, "valid_to": None}, 15),
        ({"is_registry": True, "valid_to": None}, 75),
        ({"valid_to": date(2020, 1, 1)}, 75),
    ],
    ids=["a cabin", "the registry", "the registry, as an earlier release read it"],
)
def test_the_registrys_seats_give_way_to_the_segments_mean(aircraft, passengers):
    segments = pl.DataFrame([SEGMENT | {"passenger_departures": 10.0, "seats": 1000.0, "passengers": 750.0}])
    legs = with_passengers(pl.DataFrame([SEGMENT | {"seats": 20}]), segments, has_cabin_seats(pl.DataFrame([aircraft])))
    assert legs["passengers"].item() == passengers
