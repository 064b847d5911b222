import numpy as np
import pytest

from knockon.pipelines.common.errors import KnockonError
from support.flights import build, flight, table, write_csv
from support.side_tables import B43, T100, read, saved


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


def test_renames_serve_side_tables_too(tmp_path):
    source, lake = write_csv(tmp_path / "a.csv", [flight()]), tmp_path / "lake"
    side = {"aircraft": write_csv(tmp_path / "fleet.csv", [{"Kennung": "N101AA", "Model": "A320", "Seats Y": 150}])}
    with pytest.raises(KnockonError, match=r"not read: Kennung.*COLUMN=tailnum"):
        build(lake, source, until="ingest", side=side)
    renames = {"ingest": {"rename": {"Kennung": "tail_number"}}}
    assert "--rename 'Seats Y=seats'" in " ".join(
        build(lake, source, until="ingest", side=side, overrides=renames)["notes"]
    )
