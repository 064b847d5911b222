import polars as pl
import pytest

from knockon.pipelines.common import KnockonError, parse_period
from knockon.pipelines.simulate import CongestedDestination, Diversions, GroundedFleet, SlowPhase, simulate_archive

DAYS = parse_period("2021-03-01..2021-03-10")
CAUSES = ["CarrierDelay", "WeatherDelay", "NASDelay", "SecurityDelay", "LateAircraftDelay"]


def simulated(folder, *faults):
    truth = simulate_archive(folder, DAYS, 150, dirt=False, compress=False, faults=faults)
    return pl.read_csv(next(folder.glob("*.csv")), infer_schema_length=None, truncate_ragged_lines=True), truth


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("healthy"))[0]


def test_a_hold_is_served_at_the_gate_and_reported_as_the_airspaces(healthy, tmp_path):
    rows, truth = simulated(tmp_path, CongestedDestination(dest="ATL"))
    is_bound = rows["Dest"] == "ATL"
    later = (rows["DepDelay"] - healthy["DepDelay"]).filter(is_bound & rows["ArrDelay"].is_not_null())
    (fault,) = truth["faults"]
    assert later.sum() > 0.9 * fault["minutes"] > 500
    reported = rows["NASDelay"].filter(is_bound).sum() - healthy["NASDelay"].filter(is_bound).sum()
    assert reported == pytest.approx(fault["minutes"], rel=0.25)
    late = rows.filter(pl.col("ArrDelay") >= 15)
    assert late.select(CAUSES).sum_horizontal().equals(late["ArrDelay"], check_names=False)


def test_a_grounded_fleet_is_the_carriers_doing_on_a_wet_day(healthy, tmp_path):
    rows, truth = simulated(tmp_path, GroundedFleet(carrier="Z1", days=parse_period("2021-03-04..2021-03-05")))
    (fault,) = truth["faults"]
    fleet = pl.read_csv(tmp_path / "side/aircraft.csv").filter(model=fault["model"])["tailnum"].to_list()
    grounded = rows.filter(
        pl.col("Tail_Number").is_in(fleet), pl.col("DayofMonth").is_in([4, 5]), Reporting_Airline="Z1"
    )
    assert set(grounded["CancellationCode"]) == {"A"}
    assert 0.8 * grounded.height < fault["flights"] <= grounded.height
    assert truth["weather_effect"]["2021-03"]["cancelled"] < fault["flights"]
    assert pl.read_csv(tmp_path / "side/weather.csv").filter(airport="ATL")["precipitation_mm"][3] > 20


def test_further_diversions_are_counted(healthy, tmp_path):
    rows, truth = simulated(tmp_path, Diversions(dest="ORD", share=0.2))
    assert rows["Diverted"].sum() - healthy["Diverted"].sum() == truth["faults"][0]["flights"] > 10


def test_a_slow_phase_lengthens_that_phase_of_its_flights_alone(healthy, tmp_path):
    rows, _ = simulated(tmp_path, SlowPhase(phase="taxi_out", minutes=20, origin="PHX"))
    longer = rows["TaxiOut"] - healthy["TaxiOut"]
    assert longer.filter(rows["Origin"] == "PHX").median() == 20
    assert longer.filter(rows["Origin"] != "PHX").mean() == pytest.approx(0, abs=0.05)
    slow_turns, _ = simulated(tmp_path, SlowPhase(phase="turn", minutes=20, origin="PHX"))
    assert 5 < (slow_turns["DepDelay"] - healthy["DepDelay"]).filter(rows["Origin"] == "PHX").mean() < 20


def test_an_unknown_code_is_refused(tmp_path):
    with pytest.raises(KnockonError, match="no airport 'XXX'"):
        simulated(tmp_path, Diversions(dest="XXX"))
