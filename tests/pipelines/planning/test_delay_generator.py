import numpy as np
import pytest

from knockon import KnockonError
from knockon.pipelines.planning import draw_scenarios, read_delays
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.delay_generator import DrawOptions, delayed_flights, draw_delays
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.schedules import read_schedule
from support.two_stage_cases import instance


def test_the_authors_run(real_data):
    folder = real_data / "schedules" / "retiming"
    schedule = read_schedule(f"{folder}/s6.xml")
    delays = read_delays(f"{folder}/s6-run/test_primary_delays.csv", schedule).testing
    assert simulate(schedule, all_connections(schedule), delays).sum(axis=1).mean() == pytest.approx(2234.31)
    assert np.flatnonzero(delays.any(axis=0)).tolist() == delayed_flights(schedule, "hub").tolist()


@pytest.mark.parametrize(
    ("distribution", "mean", "sd"), [("lognormal", 15, 10), ("exponential", 15, 15), ("truncated-normal", 16.39, 8.79)]
)
def test_drawn_delays(distribution, mean, sd):
    schedule = instance(0)[0]
    delays = draw_delays(schedule, "rush", 20_000, np.random.default_rng(0), DrawOptions(distribution, 15, 10))
    start, end = schedule["departure"].min(), schedule["arrival"].max()
    is_early = schedule["departure"] <= start + (end - start) / 4
    assert (delays.any(axis=0) == is_early).all()
    assert [delays[:, is_early].mean(), delays[:, is_early].std()] == pytest.approx([mean, sd], rel=0.03)


def test_more_draws_than_memory_could_hold_are_refused():
    with pytest.raises(KnockonError, match="--test-draws is 1,000,000,000,000, but memory holds only"):
        draw_scenarios(instance(0)[0], "all", DrawOptions(test_draws=10**12))
