import numpy as np
import pytest

from knockon.kernels import two_part
from knockon.kernels.two_moment import propagate
from knockon.pipelines.questions.itineraries.scheduled.connection_chance import chance_within, with_long_tail


@pytest.mark.parametrize(("legs", "tolerance"), [(1, 0.005), (2, 0.04)])
def test_the_models_chance_agrees_with_simulation(legs, tolerance):
    block, location, scale = np.full(legs, 120.0), np.full(legs, np.log(118)), np.full(legs, 0.12)
    found = propagate(np.array([0, legs]), block, np.full(legs, 15.0), location, scale)
    random, delay = np.random.default_rng(0), np.zeros(200_000)
    for _ in range(legs):
        delay = np.exp(random.laplace(location[0], scale[0], delay.size)) + np.maximum(delay - 15, 0) - 120
    slack = np.array([0.0, 5, 30, 60, 120])
    chance = chance_within(slack, block[-1], found.otpf[-1], found.otpf_dot[-1], 15)
    assert chance == pytest.approx((delay[:, None] < slack).mean(axis=0), abs=tolerance)


@pytest.mark.parametrize("slack", [5, 15, 30, 60, 120])
def test_the_two_part_models_chance_is_close_to_its_kernels(slack):
    block = np.full(3, 120.0)
    parts = two_part.Parts(*(np.full(3, it) for it in (np.log(115), 0.07, 0.2, 25.0, 0.03)))
    inputs = np.array([0, 3]), block, np.full(3, 10.0), parts
    found, slacks = two_part.propagate(*inputs), np.full(3, float(slack))
    chance = chance_within(slacks, block, found.otpf, found.otpf_dot, 15)
    chance = with_long_tail(chance, slacks, found.otpf, found.otpf_dot, found.expected_delay, 15)
    assert chance == pytest.approx(two_part.propagate(*inputs, slack).otpf_dot, abs=0.025)
