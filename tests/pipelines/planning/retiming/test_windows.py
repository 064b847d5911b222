import numpy as np
import polars as pl
import pytest

from knockon import KnockonError
from knockon.pipelines.planning.limits import AirportRules
from knockon.pipelines.planning.retiming.windows import duties
from support.publishing_cases import problem_of, retime
from support.retiming_cases import make, with_columns


def test_a_long_stop_ends_a_duty_unless_duties_are_named():
    problem = make([("A", 0, 60), ("A", 100, 160), ("A", 700, 760)])
    named = with_columns(problem, duty_id=pl.Series(["a", "b", "b"]))
    assert np.transpose(duties(problem.schedule, problem.connections)).tolist() == [[0, 1], [2, 2]]
    assert np.transpose(duties(named.schedule, named.connections)).tolist() == [[0, 0], [1, 2]]


def test_hours_follow_the_clock_when_it_changes():
    # At 02:00 on 9 March the clocks went to 03:00, which is before the earliest departure.
    problem = problem_of([("A", "ORD-DFW", -24 * 1440 + 60 + 115)], airports={"ORD": AirportRules(earliest=360)})
    assert problem.windows[1].tolist() == [4]


def test_a_maintenance_night_stays_long_enough():
    legs = [("A", "ORD-DFW", 1200), ("A", "DFW-ORD", 1295), ("A", "ORD-DFW", 1725), ("A", "DFW-MSP", 1820)]
    tails = pl.DataFrame({"tail_number": "A", "maintenance_stations": "ORD", "maintenance_by": "2008-04-02"})
    assert retime(legs, [[60, 0, 60, 0]], {}, tails=tails).changes["shift_minutes"].to_list() == [-15, 5, -5, 15]
    with pytest.raises(KnockonError, match="already breaks"):
        retime(legs, [[0] * 4], {}, tails=tails.with_columns(maintenance_stations=pl.lit("MSP")))
