import numpy as np
import pytest

from knockon.kernels.two_moment import propagate
from knockon.pipelines.questions.itineraries.scheduled.connection_chance import chance_within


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
