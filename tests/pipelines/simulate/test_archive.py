import csv
import io
import json
import re
import zipfile
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import airportsdata
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake.view import SIMULATED_DOT_IDS
from knockon.pipelines.simulate.archive import simulate_archive
from support.simulations import STEM, TWO_DAYS, contents

ZONES = {code: ZoneInfo(airport["tz"]) for code, airport in airportsdata.load("IATA").items()}
CLOCKS = ["CRSDepTime", "DepTime", "CRSArrTime", "ArrTime"]
CAUSES = ["CarrierDelay", "WeatherDelay", "NASDelay", "SecurityDelay", "LateAircraftDelay"]


def local_clock(minute, airport):
    return datetime.fromtimestamp(minute * 60, UTC).astimezone(ZONES[airport]).strftime("%H%M")


def utc_minute(day, clock, airport):
    local = datetime.fromisoformat(day) + timedelta(hours=int(clock[:2]), minutes=int(clock[2:]))
    return int(local.replace(tzinfo=ZONES[airport]).timestamp()) // 60


def count_within_half_an_hour(minutes):
    ordered = np.sort(minutes)
    return np.searchsorted(ordered, minutes + 30, "right") - np.searchsorted(ordered, minutes - 30, "left")


def read_back(folder, period, **options):
    truth = simulate_archive(folder, parse_period(period), compress=False, **options)
    text = dict.fromkeys([*CLOCKS, "Tail_Number"], str)
    lines = pd.concat([pd.read_csv(path, dtype=text).iloc[:, :71] for path in folder.glob("*.csv")], ignore_index=True)
    is_readable = lines.Origin.notna() & pd.to_datetime(lines.FlightDate, format="%Y-%m-%d", errors="coerce").notna()
    rows = lines[is_readable]

    flights = rows.drop_duplicates().copy()
    flights["Q"] = flights.groupby(["Origin", "Dest"]).CRSElapsedTime.transform("median")
    flights["departure"] = list(map(utc_minute, flights.FlightDate, flights.CRSDepTime, flights.Origin))
    flights["arrival"] = flights.departure + flights.Q
    rates = pd.read_csv(folder / "side/capacity.csv", index_col="airport")
    for side, time in [("Origin", "departure"), ("Dest", "arrival")]:
        crowd = flights.groupby(side)[time].transform(count_within_half_an_hour)
        flights[f"{time}_congestion"] = crowd / flights[side].map(rates[f"{time}_rate"])

    fleet = pd.read_csv(folder / "side/aircraft.csv")
    turns = pd.DataFrame(truth["turn_minutes"]).set_axis(["Reporting_Airline", "model", "Origin", "turn"], axis=1)
    flights["reached"] = flights.ArrDelay.fillna(flights.DivArrDelay)
    legs = flights[flights.reached.notna()].merge(fleet, left_on="Tail_Number", right_on="tailnum").merge(turns)
    legs = legs.sort_values(["Tail_Number", "departure"], ignore_index=True)
    before = legs.groupby("Tail_Number")[["Dest", "arrival", "reached", "Month"]].shift()
    legs["G"] = legs.departure - before.arrival
    legs["is_linked"] = (before.Dest == legs.Origin) & legs.G.between(0, 300)
    legs["crosses_month"] = legs.is_linked & (before.Month != legs.Month)
    legs["ground"] = legs.G + legs.DepDelay - before.reached
    legs["L"] = (before.reached - (legs.G - legs.turn)).clip(lower=0).where(legs.is_linked, 0)
    legs["aircraft_age"] = legs.Year - legs.year
    legs = legs[legs.ArrDelay.notna()].reset_index(drop=True)
    return SimpleNamespace(
        folder=folder, truth=truth, unreadable=lines[~is_readable], rows=rows, flights=flights, legs=legs, fleet=fleet
    )


@pytest.fixture(scope="module")
def autumn(tmp_path_factory):
    """Spans a month's end and the end of daylight saving."""
    return read_back(tmp_path_factory.mktemp("autumn"), "2021-10-10..2021-11-20", flights_per_day=700, seed=1)


@pytest.fixture(scope="module")
def spring(tmp_path_factory):
    """Small and clean, over the start of daylight saving."""
    folder = tmp_path_factory.mktemp("spring")
    return read_back(folder, "2021-03-10..2021-03-18", flights_per_day=40, dirt=False, weather=False)


def test_a_seed_fixes_every_byte(tmp_path):
    for name, seed in [("a", 3), ("b", 3), ("c", 4)]:
        simulate_archive(tmp_path / name, TWO_DAYS, 80, seed)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert contents(tmp_path / "a")[f"{STEM}_2021_2.zip"] != contents(tmp_path / "c")[f"{STEM}_2021_2.zip"]


def test_zips_are_in_the_monthly_layout(tmp_path):
    months = []
    truth = simulate_archive(tmp_path, TWO_DAYS, 50, dirt=False, on_month=months.append)
    assert months == ["2021-01", "2021-02"]
    assert truth == json.loads((tmp_path / "truth.json").read_text())
    with zipfile.ZipFile(tmp_path / f"{STEM}_2021_1.zip") as archive:
        table, readme = archive.infolist()
        assert b"simulated" in archive.read(readme)
        assert table.date_time == readme.date_time == (1980, 1, 1, 0, 0, 0)
        text = archive.read(table).decode()
    header, *rows = csv.reader(io.StringIO(text))
    assert {len(row) for row in [header, *rows]} == {110}
    assert {row[-1] for row in [header, *rows]} == {""}
    assert [header[i] for i in (14, 29, 42, 60, 108)] == [
        "Origin", "CRSDepTime", "ArrDelay", "LateAircraftDelay", "Div5TailNum"
    ]  # fmt: skip
    assert text.startswith('"Year","Quarter",')
    first = text.splitlines()[1]
    assert re.match(
        r'2021,1,1,31,7,2021-01-31,"Z1",99001,"Z1","N\d{3}ZZ","1",\d{5},\d{7},\d{5},"ATL","Atlanta, GA"', first
    )
    assert re.search(r',"\d{4}","\d{4}",\d+\.00,\d+\.00,[01]\.00,\d+,"\d{4}-\d{4}",', first)
    assert {int(row[7]) for row in rows} <= set(SIMULATED_DOT_IDS)


def test_counts_equal_the_truth(autumn):
    assert list(autumn.truth["counts"]) == ["2021-10", "2021-11"]
    for month, counts in autumn.truth["counts"].items():
        rows = autumn.rows[autumn.rows.FlightDate.str.startswith(month)]
        legs = rows.drop_duplicates().dropna(subset="ArrDelay")
        rotating = autumn.legs[autumn.legs.FlightDate.str.startswith(month)]
        found = {
            "rows": len(rows),
            "unreadable": autumn.unreadable.FlightDate.str.startswith(month).sum(),
            "duplicates": rows.duplicated().sum(),
            "cancelled": rows.Cancelled.sum(),
            "diverted": rows.Diverted.sum(),
            "unknown_tails": (~rows.Tail_Number.isin(autumn.fleet.tailnum)).sum(),
            "missing_scheduled_elapsed": rows.CRSElapsedTime.isna().sum(),
            "legs": len(legs),
            "late_legs": legs.ArrDel15.sum(),
            "delay_minutes": legs.ArrDelayMinutes.sum(),
            "propagated_delay_minutes": np.minimum(rotating.L, rotating.ArrDelayMinutes).sum(),
        }
        assert found == {name: counts[name] for name in found}
        assert min(counts.values()) > 0


def test_dirt_can_be_left_out(autumn, spring):
    assert (autumn.rows[CLOCKS] == "2400").any(axis=None)
    assert not (spring.rows[CLOCKS] == "2400").any(axis=None)
    assert spring.unreadable.empty
    assert len(spring.rows) == len(spring.flights)
    assert spring.rows.Tail_Number.isin(spring.fleet.tailnum).all()


@pytest.mark.parametrize("season", ["autumn", "spring"])
def test_clocks_agree_with_zoneinfo(season, request):
    legs = request.getfixturevalue(season).legs
    assert {"PHX", "HNL", "ATL"} <= set(legs.Origin)
    for column, minute, airport in [
        ("CRSArrTime", legs.arrival, legs.Dest),
        ("DepTime", legs.departure + legs.DepDelay, legs.Origin),
        ("ArrTime", legs.arrival + legs.ArrDelay, legs.Dest),
    ]:
        assert list(legs[column].replace("2400", "0000")) == list(map(local_clock, minute, airport))


def test_rotations_hold_together(autumn):
    legs = autumn.legs
    assert legs.crosses_month.any()
    assert (legs.G < 0).mean() < 0.001
    assert legs.is_linked.mean() > 0.7
    assert (legs.DepDelay >= legs.L).all()
    assert (legs.ActualElapsedTime == legs.Q + legs.ArrDelay - legs.DepDelay).all()
    assert (legs.AirTime > 0).all()


def test_fifth_percentile_of_ground_time_is_the_minimum_turn(autumn):
    turns = autumn.legs[autumn.legs.is_linked]
    slack = (turns.ground - turns.turn).groupby([turns.Reporting_Airline, turns.model, turns.Origin])
    assert slack.min().min() == 0
    assert (slack.quantile(0.05)[slack.size() >= 30] == 0).mean() > 0.97


def test_delays_look_real(autumn):
    totals, legs = autumn.truth["totals"], autumn.legs
    assert totals["rows"] / 42 == pytest.approx(700, rel=0.03)
    assert 0.19 < totals["late_legs"] / totals["legs"] < 0.26
    assert 0.28 < totals["propagated_delay_minutes"] / totals["delay_minutes"] < 0.42
    late = legs[legs.ArrDelay >= 15]
    assert (late[CAUSES] >= 0).all(axis=None)
    assert (late[CAUSES].sum(axis=1) == late.ArrDelay).all()
    assert legs.loc[legs.ArrDelay < 15, CAUSES].isna().all(axis=None)


def test_least_squares_recovers_the_model(autumn):
    legs, truth = autumn.legs, autumn.truth
    slopes = ["departure_congestion", "arrival_congestion", "aircraft_age"]
    levels = {
        "carrier": legs.Reporting_Airline,
        "weekday": pd.to_datetime(legs.FlightDate).dt.day_name().str[:3].str.lower(),
        "departure_hour": legs.CRSDepTime.str[:2],
        "arrival_hour": legs.CRSArrTime.replace("2400", "0000").str[:2],
    }
    dummies = pd.get_dummies(pd.DataFrame(levels), prefix_sep="=", drop_first=True, dtype=float)
    table = pd.concat([np.log(legs.Q + legs.ArrDelay - legs.L).rename("y"), legs[slopes], dummies], axis=1)
    table -= table.groupby([legs.Origin, legs.Dest]).transform("mean")
    days = pd.factorize(legs.FlightDate)[0]
    fit = sm.OLS(table.pop("y"), table).fit(cov_type="cluster", cov_kwds={"groups": days})

    true = truth["coefficients"]
    expected = {name: true[name] for name in slopes} | {"carrier=Z2": true["carrier=Z2"] - true["carrier=Z1"]}
    for name, value in expected.items():
        assert abs(fit.params[name] - value) < 3 * fit.bse[name]
    assert all(fit.bse[name] < true[name] / 5 for name in slopes)
    parts = truth["variance"]
    variance = legs.Origin.map(parts["origin"]) + legs.Dest.map(parts["dest"]) + levels["carrier"].map(parts["carrier"])
    assert (fit.resid**2 / (variance + 2 * parts["weather_per_airport"])).mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(("options", "message"), [({"flights_per_day": 0}, "flights a day"), ({"seed": -1}, "seed")])
def test_bad_requests_are_refused(tmp_path, options, message):
    with pytest.raises(KnockonError, match=message):
        simulate_archive(tmp_path, TWO_DAYS, **options)
