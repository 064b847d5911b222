import numpy as np
import pytest

import knockon
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.planning.two_stage import budgeted_methods
from knockon.pipelines.planning.two_stage.lshaped import ShiftPlan
from knockon.pipelines.schedules import read_schedule
from support.commands import knockon_json
from support.two_stage_cases import instance


@pytest.fixture
def network_file(tmp_path):
    def clock(minutes):
        return f"2020-01-01T{minutes // 60:02}:{minutes % 60:02}:00.000Z"

    legs = [
        f"<leg><id>{name}</id><depPort>{origin}</depPort><arrPort>{dest}</arrPort><depTime>{clock(leaves)}</depTime>"
        f"<arrTime>{clock(lands)}</arrTime><turnTime>40</turnTime><tail>{tail}</tail></leg>"
        for name, tail, origin, dest, leaves, lands, _ in instance(1, 4)[0].flights.rows()
    ]
    (tmp_path / "net.xml").write_text(f"<legs>{''.join(legs)}</legs>")
    return tmp_path / "net.xml"


def retime(file, **options):
    return knockon.retime(file, to=file.with_name("new.csv"), **options)


DRAWN = {"draw": "hub", "draws": 4, "test_draws": 5, "workers": 1}


@pytest.mark.parametrize("method", ["mean", "two-stage"])
def test_the_function(network_file, method):
    retimed = retime(network_file, method=method, **DRAWN)
    result = retimed.to_dict()
    moves = read_schedule(retimed.file)["departure"] - read_schedule(str(network_file))["departure"]
    assert moves.min() == 0 < moves.sum() == result["minutes_moved"] <= result["budget_minutes"]
    assert not result["evaluation"]["is_in_sample"]
    assert result["rerouted_evaluation"]["after"]["proved"] == 5
    assert ("LP-relaxed" in str(retimed)) == (method == "two-stage")


def test_the_command_has_the_functions_defaults(network_file):
    printed = knockon_json("retime", network_file, "--draw", "hub", "--to", network_file.with_name("new.csv"))
    assert printed == retime(network_file, draw="hub").to_dict()


@pytest.mark.parametrize(("shift", "fault"), [(-1, "leaves earlier"), (30, "of a budget")])
def test_a_faulty_plan_is_not_written(network_file, monkeypatch, shift, fault):
    monkeypatch.setattr(budgeted_methods, "mean_delay", lambda *_: ShiftPlan(np.full(16, shift), 0, 0, 0))
    with pytest.raises(KnockonError, match=fault):
        retime(network_file, method="mean", **DRAWN)
    assert not network_file.with_name("new.csv").exists()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({}, "either `delays`"),
        ({"draw": "hub", "budget": 1}, "`budget` needs"),
        ({"method": "mean", "risk_aversion": 1, **DRAWN}, "`risk_aversion` needs"),
        ({"method": "two-stage", "gap": np.nan, **DRAWN}, "`gap` is nan"),
        ({"draw": "hub", "window": -1}, "`window` is -1"),
        ({"draw": "hub", "time_limit": np.nan}, "`time_limit` is nan"),
    ],
)
def test_options_that_make_no_sense(network_file, options, complaint):
    with pytest.raises(KnockonError, match=complaint):
        retime(network_file, **options)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("</legs>", "", "not readable XML"),
        ("<turnTime>40</turnTime>", "", "leg 1: <turnTime> is missing"),
        (":00.000Z", ":99.000Z", "leg 1: departure_utc is"),
        ("<id>F1<", "<id>F0<", "F0 is listed twice"),
        ("<arrPort>HUB", "<arrPort>C", "leaves from HUB on flight F1"),
    ],
)
def test_faulty_networks(network_file, old, new, fault):
    network_file.write_text(network_file.read_text().replace(old, new, 1))
    with pytest.raises(KnockonError, match=fault):
        retime(network_file, draw="hub")
