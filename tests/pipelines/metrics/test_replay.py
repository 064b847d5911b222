import numpy as np
import polars as pl
import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import open_view
from knockon.pipelines.metrics import read_flown_days
from support.replays import replay_by_clock

MARCH = parse_period("2023-03")


@pytest.fixture(scope="module")
def flown(small_lake):
    return read_flown_days(open_view(small_lake), MARCH, "Z1")


@pytest.fixture(scope="module")
def legs(small_lake):
    return pl.read_parquet(small_lake / "legs" / "2023-03.parquet").filter(carrier="Z1").drop_nulls("tail_number")


def test_with_no_change_the_observed_spillover_comes_back(flown, legs):
    assert flown.spillover().tolist() == flown.legs["spillover_minutes"].to_list()
    replay = flown.replay()
    assert replay.observed_minutes == pytest.approx(legs["spillover_minutes"].sum() / 31) != 0
    assert (replay.days, replay.saving_minutes, replay.saving_interval) == (31, 0, [0, 0])


@pytest.mark.parametrize("kinds", [["shift"], ["turn"], ["faster"], ["shift", "turn", "faster"]])
def test_the_replay_equals_one_that_follows_each_aircraft_by_the_clock(flown, legs, kinds):
    random, ids = np.random.default_rng(0), flown.legs["flight_id"]
    changes = {kind: random.choice([-15, 0, 0, 5, 20], len(ids)) for kind in kinds}
    expected = replay_by_clock(legs, **{kind: dict(zip(ids, it, strict=True)) for kind, it in changes.items()})
    assert dict(zip(ids, flown.spillover(**changes), strict=True)) == expected
    replay = flown.replay(**changes)
    assert replay.saving_minutes == pytest.approx((legs["spillover_minutes"].sum() - sum(expected.values())) / 31)
    assert replay.saving_interval[0] < replay.saving_minutes < replay.saving_interval[1]


def test_one_flights_rotations_save_as_much_as_the_whole(flown):
    is_worst = pl.col("flight_number") == flown.legs.sort("spillover_minutes")["flight_number"][-1]
    few, shift = flown.rotations_with(is_worst), pl.when(is_worst).then(10)
    assert few.legs.height < flown.legs.height / 4
    assert few.savings(shift).sum() == flown.savings(shift).sum() != 0


def test_a_leg_that_loses_its_inbound_flight_still_waits_for_it(flown):
    late = flown.where(pl.col("spillover_minutes") > 20)
    assert late.spillover().tolist() == late.legs["spillover_minutes"].to_list()
    assert set(late.savings(shift=5)[~late.legs["follows"].to_numpy()]) == {5}
