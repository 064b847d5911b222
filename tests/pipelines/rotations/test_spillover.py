import pytest

from support.flights import leg, legs_of


@pytest.mark.parametrize(("capped", "spillover", "inherited"), [(True, 25, 20), (False, 30, 20)])
def test_observed_delay_splits_into_own_and_inherited(tmp_path, capped, spillover, inherited):
    training = [
        leg("ORD", "DFW", "0600", 60, FlightDate="2021-02-01"),
        leg("DFW", "ORD", "0730", 60, FlightDate="2021-02-01"),
    ]
    day = [leg("ORD", "DFW", "0600", 60, ArrDelay=50), leg("DFW", "ORD", "0750", 60, DepDelay=25, ArrDelay=20)]
    overrides = {"spillover": {"cap_at_departure_delay": capped}}
    last = legs_of(tmp_path, training + day, train="2021-02", overrides=overrides).row(-1, named=True)
    assert (last["buffer_minutes"], last["spillover_minutes"]) == (20, spillover)
    assert (last["propagated_delay_minutes"], last["intrinsic_delay_minutes"]) == (inherited, 0)
    assert last["intrinsic_block_minutes"] == 80 - spillover
