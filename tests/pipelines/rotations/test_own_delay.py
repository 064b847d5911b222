import polars as pl
import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import PARTS
from knockon.pipelines.simulate import CongestedDestination, SlowPhase, simulate_archive
from support.flights import build, flight, legs_of, table

CAUSES = ["CarrierDelay", "WeatherDelay", "NASDelay", "SecurityDelay", "LateAircraftDelay"]
HIDDEN = {
    "nothing": [],
    "causes": CAUSES,
    "causes and taxi times": [*CAUSES, "TaxiOut", "TaxiIn", "WheelsOff", "WheelsOn"],
}
FAULTS = [
    CongestedDestination(dest="DEN"),
    SlowPhase(phase="taxi_out", minutes=25, origin="LAX", days=parse_period("2021-03-03..2021-03-06")),
    SlowPhase(phase="gate", minutes=30, carrier="Z1", days=parse_period("2021-03-10..2021-03-12")),
]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    truth = simulate_archive(
        folder, parse_period("2021-03-01..2021-03-20"), 900, dirt=False, compress=False, faults=FAULTS
    )
    return pl.read_csv(next(folder.glob("*.csv")), infer_schema=False), [it["minutes"] for it in truth["faults"]]


@pytest.mark.parametrize("hidden", HIDDEN)
def test_planted_minutes_are_laid_at_the_right_door(planted, hidden, tmp_path):
    rows, (held, taxied, dawdled) = planted
    rows.drop(HIDDEN[hidden]).write_csv(tmp_path / "rows.csv")
    build(tmp_path / "lake", tmp_path / "rows.csv", until="blame")
    legs, day = table(tmp_path / "lake", "legs"), pl.col("flight_date").dt.day()
    found = legs.select(
        held=pl.col("gate_destination_minutes").filter(dest="DEN").sum() / held,
        taxied=pl.col("taxi_out_origin_minutes").filter(day.is_between(3, 6), origin="LAX").sum() / taxied,
        dawdled=pl.col("gate_airline_minutes").filter(day.is_between(10, 12), carrier="Z1").sum() / dawdled,
    ).row(0, named=True)
    # The timetable's padding absorbs some of what was planted, which so never becomes delay.
    assert 0.7 < found["held"] < 1.1
    holds = dict(legs.group_by("dest").agg(pl.col("gate_destination_minutes").mean()).rows())
    assert holds.pop("DEN") > 4 * max(holds.values())
    # A shrunk mean stands in for a missing taxi time, and finds less.
    assert found["taxied"] > (0.4 if "taxi" in hidden else 0.6)
    assert found["dawdled"] > 0.7
    airports = table(tmp_path / "lake", "airport_blame")
    assert airports.sort("attributed_destination_minutes_sum")["airport"][-1] == "DEN"
    assert airports["attributed_minutes_sum"].sum() == airports["caused_minutes_sum"].sum()


@pytest.mark.parametrize(
    ("reported", "part"),
    [
        ({"NASDelay": 60}, "gate_destination"),
        ({"WeatherDelay": 60}, "gate_origin"),
        ({"CarrierDelay": 60}, "gate_airline"),
        ({}, "gate_airline"),
    ],
)
def test_a_flight_alone_is_split_by_what_was_reported(tmp_path, reported, part):
    (leg,) = legs_of(tmp_path, [flight(DepDelay=60, ArrDelay=60, **reported)]).to_dicts()
    assert {name: leg[f"{name}_minutes"] for name in PARTS} == dict.fromkeys(PARTS, 0) | {part: 60}


def test_a_leg_with_no_tail_has_no_parts(tmp_path):
    legs = legs_of(tmp_path, [flight(ArrDelay=20, Tail_Number=""), flight(ArrDelay=20, CRSDepTime="0900")])
    assert legs["air_airline_minutes"].to_list() == [None, 20]
