import zipfile
from datetime import date

import numpy as np
import polars as pl
import pytest

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.formats.archives import members
from knockon.pipelines.reference import fleet, traffic
from knockon.pipelines.reference.aircraft_models import model_name
from knockon.pipelines.reference.airports import Directory, built_in
from knockon.pipelines.reference.stage import READERS
from support.flights import build, flight, table, write_csv

T100 = "YEAR,MONTH,CARRIER,ORIGIN,DEST,CLASS,DEPARTURES_PERFORMED,SEATS,PASSENGERS\n"
B43 = "YEAR,MANUFACTURE_YEAR,SERIAL_NUMBER,TAIL_NUMBER,NUMBER_OF_SEATS,MODEL,ACQUISITION_DATE\n"
REGISTRY = {
    "MASTER.txt": "\ufeffN-NUMBER,MFR MDL CODE,YEAR MFR,NAME,STREET,CERT ISSUE DATE,\n"
    "101AA,1384   ,2009,JANE ROE  ,1 ELM ST ,20200105,\n"
    "202BB,2072   ,1975,JANE ROE  ,1 ELM ST ,20120105,\n"
    "303CC,1384   ,2001,JANE ROE  ,1 ELM ST ,20150105,\n",
    "DEREG.txt": "N-NUMBER,MFR-MDL-CODE,NAME,YEAR-MFR,CANCEL-DATE,\n"
    "101AA,3021,JANE ROE,1988,20100615,\n202BB,3021,JANE ROE,1990,20110101,\n303CC,2072,JANE ROE,1960,20050101,\n",
    "ACFTREF.txt": "CODE,MFR,MODEL,NO-SEATS,\n1384,BOEING,737-823  ,162,\n3021,MD,DC-9-82,172,\n2072,C,172M,004,\n",
    "ENGINE.txt": "CODE,MFR,MODEL,TYPE,\n00000,NONE,NONE,0,\n",
}


def saved(folder, text, name="side.csv"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def read(kind, *paths):
    return READERS[kind]([member for path in paths for member in members(str(path))])


def flown_by(aircraft, tail, *days):
    flights = pl.DataFrame({"tail_number": tail, "flight_date": [date.fromisoformat(day) for day in days]})
    return fleet.with_aircraft(flights, aircraft)["aircraft_model", "aircraft_age_years", "seats"].rows()


def daily(folder, days=31):
    rows = [flight(FlightDate=f"2021-03-{day + 1:02d}") for day in range(days)]
    return write_csv(folder / "rows.csv", rows)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("737-700", ["B-737-7H4", "737-700PASSENGERONLY", "B737-7/L   ", "BOEING737-700/LR"]),
        ("737-800", ["B737-823", "737-832-PSGR"]),
        ("A320", ["AirbusA320-232PAX", "A-320-PSGR", "320-214"]),
        ("MD-80", ["DC-9-82(MD-82)", "SUPER80PASSENGER", "MD-88", "DC/MD-80"]),
        ("DC-9", ["DC-9-31", "DC9-51-PSGR"]),
        ("CRJ-200", ["CL-600-2B19", "CRJ-2/4", "CRJ200-2B19"]),
        ("ERJ-175", ["ERJ-170-200LR", "EMB-175-PSGR"]),
        ("DO-228", ["DO-228-PSGR", "do-228"]),
        (None, ["0", " "]),
    ],
)
def test_spellings_of_a_type_share_a_name(name, spellings):
    assert {model_name(it) for it in spellings} == {name}


@pytest.mark.parametrize("is_zipped", [False, True])
def test_registry_matches_by_date_and_keeps_no_owner(tmp_path, is_zipped):
    source = tmp_path / "registry"
    if is_zipped:
        with zipfile.ZipFile(source, "w") as archive:
            for name, text in REGISTRY.items():
                archive.writestr(name, text)
    else:
        for name, text in REGISTRY.items():
            saved(source, text, name)
    summary = build(tmp_path / "lake", daily(tmp_path, 3), until="rotations", side={"aircraft": source})
    assert summary["side_tables"]["aircraft"]["covered"] == 3
    (stored,) = (tmp_path / "lake").rglob("aircraft-*.parquet")
    aircraft = pl.read_parquet(stored)
    assert flown_by(aircraft, "N101AA", "2010-06-15", "2010-06-16") == [("MD-80", 22, 172), ("737-800", 1, 162)]
    assert flown_by(aircraft, "N202BB", "2008-01-01", "2013-01-01") == [("MD-80", 18, 172), (None, None, None)]
    assert flown_by(aircraft, "N303CC", "2004-01-01", "2006-01-01") == [(None, None, None), ("737-800", 5, 162)]
    assert "ROE" not in aircraft.write_csv()


def test_registry_errors_name_the_line_but_no_owner(tmp_path):
    texts = REGISTRY | {"DEREG.txt": REGISTRY["DEREG.txt"] + "404DD,3021,ROE, JANE,1988,\n"}
    files = [saved(tmp_path, text, name) for name, text in texts.items()]
    with pytest.raises(KnockonError, match=r"DEREG\.txt, line 5: year_mfr") as error:
        read("aircraft", *files)
    assert "JANE" not in str(error.value)
    with pytest.raises(KnockonError, match=r"ACFTREF\.txt is missing"):
        read("aircraft", files[0])


def test_inventory_follows_refits_and_reassignments(tmp_path):
    rows = "2006,1990,7,101AA,140,MD-82,1/5/1990\n2007,1990,7,N101AA,0,MD-82,1/5/1990\n"
    rows += "2008,1990,7,N101AA,136,SUPER80,1/5/1990\n2009,2009,8,N101AA,160,B737-823,7/20/2009\n"
    aircraft = read("aircraft", saved(tmp_path, B43 + rows))
    assert flown_by(aircraft, "N101AA", "1989-06-01", "2000-06-01", "2007-06-01", "2009-07-19", "2009-07-20") == [
        (None, None, None),
        ("MD-80", 10, 140),
        ("MD-80", 17, 140),
        ("MD-80", 19, 136),
        ("737-800", 0, 160),
    ]


def test_real_aircraft_tables(real_data):
    planes = read("aircraft", real_data / "reference" / "plane-data.csv")
    assert flown_by(planes, "N10156", "2008-01-01") == [("EMB-145", 4, None)]
    inventory = read("aircraft", real_data / "reference" / "T_F41SCHEDULE_B43.zip")
    assert flown_by(inventory, "N202PS", "2008-01-01") == [("CRJ-200", 5, 50)]
    assert inventory["seats"].min() > 0


def test_age_seats_and_passengers_get_their_coefficients(tmp_path):
    random = np.random.default_rng(1)
    ages, seats, loads = random.integers(0, 25, 20), random.integers(50, 200, 20), {1: 0.4, 2: 0.9, 3: 0.6}
    rows = []
    for month, load in loads.items():
        for day in range(1, 21):
            for plane, (age, size) in enumerate(zip(ages, seats, strict=True)):
                block = 600 * np.exp(0.004 * age - 0.001 * size + 0.002 * size * load + random.normal(0, 0.003))
                when = {"FlightDate": f"2021-{month:02d}-{day:02d}", "CRSElapsedTime": 600}
                which = {"Tail_Number": f"N{plane + 1}AA", "Flight_Number_Reporting_Airline": plane + 1}
                rows.append(flight(**when, **which, ArrDelay=round(block - 600)))
    planes = "".join(f"2021,{2021 - ages[it]},{it},{it + 1}AA,{seats[it]},737-8,\n" for it in range(20))
    segments = "".join(f"2021,{month},AA,ORD,DFW,F,10,1000,{1000 * load}\n" for month, load in loads.items())
    side = {"aircraft": saved(tmp_path, B43 + planes, "b43.csv"), "t100": saved(tmp_path, T100 + segments)}
    summary = build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), side=side)
    estimates = dict(table(tmp_path / "lake", "coefficients")["term", "estimate"].rows())
    found = [estimates[term] for term in ("aircraft_age", "seats", "passengers")]
    assert found == pytest.approx([0.004, -0.001, 0.002], rel=0.05)
    assert {name: it["covered"] for name, it in summary["side_tables"].items()} == {"aircraft": 1200, "t100": 1200}


@pytest.mark.parametrize(
    ("text", "departures", "arrivals"),
    [
        ("airport,arrival_rate,departure_rate\nord,40,50\n", 50, 40),
        ("airport,total_rate\nORD,100\n", 50, 50),
        ("airport,arrival_rate,total_rate\nORD,30,100\n", 70, 30),
        ("airport,priority,visual_low,visual_high\nORD,AP,80,100\nORD,DP,100,120\n", 50, 50),
    ],
)
def test_capacity_sets_congestion(tmp_path, text, departures, arrivals):
    source = write_csv(tmp_path / "rows.csv", [flight(), flight(Origin="DFW", Dest="ORD"), flight(Origin="MSP")])
    summary = build(tmp_path / "lake", source, until="rotations", side={"capacity": saved(tmp_path, text)})
    legs = table(tmp_path / "lake", "legs")
    assert legs.filter(origin="ORD")["departure_congestion"].item() == pytest.approx(1 / departures)
    assert legs.filter(dest="ORD")["arrival_congestion"].item() == pytest.approx(1 / arrivals)
    assert legs.filter(origin="MSP")["departure_congestion"].item() == pytest.approx(1 / 4)
    assert summary["side_tables"]["capacity"] == {"file": "side.csv", "covered": 2, "of": 3, "unit": "legs"}


def test_real_capacity_profiles(real_data):
    capacity = read("capacity", real_data / "reference" / "capacity_profiles_2014.csv")
    assert capacity.filter(airport="ATL").rows() == [("ATL", 110.375, 110.375)]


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


def test_zones_from_an_airport_table(tmp_path):
    text = (
        "iata,airport,lat,long,tz\n"
        "PFN,Moved over the line,30.44,-84.80,\nGUM,Wrong sign,13.48,-144.80,\nORD,Null island,0,0,\n"
        "ZZ1,Near Denver,39.8,-104.7,\nZZ2,At sea,-45,-130,\nLHR,Elsewhere,34.0,-118.3,\nDFW,Told,,,america/denver\n"
    )
    directory = Directory(read("airports", saved(tmp_path, text)))
    assert {code: directory.zone(code) for code in ["PFN", "GUM", "ORD", "ZZ1", "ZZ2", "LHR", "DFW"]} == {
        "PFN": "America/Chicago",
        "GUM": "Pacific/Guam",
        "ORD": "America/Chicago",
        "ZZ1": "America/Denver",
        "ZZ2": None,
        "LHR": "America/Los_Angeles",
        "DFW": "America/Denver",
    }


def test_ids_resolve_to_the_code_of_the_day(tmp_path):
    text = "AIRPORT_ID,AIRPORT,LATITUDE,LONGITUDE,AIRPORT_START_DATE,AIRPORT_THRU_DATE\n"
    text += "14027,DJT,26.68,-80.1,7/9/2026,\n14027,PBI,26.68,-80.1,1/1/1950,7/8/2026\n"
    text += "1,ZZ1,39.8,-104.7,1/1/1950,\n"
    days = {"2026-07-08": "14027", "2026-07-09": "1402703", "2026-07-10": "99999"}
    source = write_csv(tmp_path / "rows.csv", [flight(FlightDate=k, Origin="ZZ1", Dest=v) for k, v in days.items()])
    summary = build(tmp_path / "lake", source, until="rotations", side={"airports": saved(tmp_path, text)})
    assert table(tmp_path / "lake", "flights")["dest"].to_list() == ["PBI", "DJT", "99999"]
    assert table(tmp_path / "lake", "legs")["scheduled_departure_utc"].dt.hour().to_list()[:2] == [14, 14]
    assert summary["side_tables"]["airports"]["covered"] == 2


def test_kaggle_ids_resolve_with_the_real_master_table(tmp_path, real_data):
    source, master = real_data / "layouts" / "kaggle-2015.csv", real_data / "reference" / "T_MASTER_CORD.csv"
    by_id = pl.col("origin").str.contains(r"^\d+$") | pl.col("dest").str.contains(r"^\d+$")
    build(tmp_path, source, until="ingest")
    before = table(tmp_path, "flights")
    summary = build(tmp_path, source, until="ingest", side={"airports": master})
    after = table(tmp_path, "flights")
    assert (before.filter(by_id).height, after.filter(by_id).height) == (198, 0)
    assert after["scheduled_departure_utc"].count() == summary["side_tables"]["airports"]["covered"] == 2500
    directory = Directory(pl.read_parquet(next(tmp_path.rglob("airports-*.parquet"))))
    assert [code for code in after["origin"].unique() if directory.zone(code) != built_in()[code].zone] == []


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("aircraft", "airport,total_rate\nORD,90\n", " lacks the columns tailnum, model"),
        ("aircraft", "tailnum,model,year\nN1,737,1990\nN2,737,old\n", ", line 3: year is 'old'"),
        ("aircraft", B43 + "2008,1990,7,N1,-5,737,\n", ", line 2: seats is -5"),
        ("capacity", "airport,capacity\nORD,90\n", " lacks the hourly rates"),
        ("capacity", "airport,total_rate\nORD,0\n", ", line 2: total_rate must be a positive"),
        ("capacity", "airport,total_rate\nORD,2600\n", ", line 2: total_rate is 2600"),
        ("capacity", "airport,total_rate\nORD,90\nORD,80\n", ", line 3: this airport has other rates"),
        ("capacity", "airport,aar,adr\nORD,90,\n", ", line 2: a rate is blank"),
        ("t100", "YEAR,MONTH,ORIGIN,DEST,PASSENGERS\n2021,3,ORD,DFW,5\n", " lacks the column departures_performed"),
        ("t100", T100 + "2021,13,AA,ORD,DFW,F,1,1,1\n", ", line 2: month is 13"),
        ("t100", T100 + "2021,1,AA,,DFW,F,1,1,1\n", ", line 2: origin is blank"),
        ("airports", "Code,Description\nAA,American\n", " lacks a time_zone column"),
        ("airports", "code,time_zone\nORD,America/Chicago\nJFK,EST\n", ", line 3: time_zone is 'EST'"),
        ("airports", "code,tz\nORD,America/Chicago\nORD,America/Denver\n", ", line 3: this airport has another"),
        ("airports", "code,lat,lon\nDEN,-104.7,39.8\n", ", line 2: latitude is -104.7"),
    ],
)
def test_bad_tables_are_refused_with_the_place_and_cause(tmp_path, kind, text, message):
    with pytest.raises(KnockonError) as error:
        read(kind, saved(tmp_path, text))
    assert f"side.csv{message}" in str(error.value)
