from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from knockon.kernels.two_part import HOLD_SHAPE, SHORTEST_HOLD, STEP, STEPS, SWAP_AFTER, Parts, mean_minutes, propagate


def rotations(seed, lengths):
    rng, legs = np.random.default_rng(seed), sum(lengths)
    block = rng.uniform(40, 330, legs)
    parts = Parts(
        location=np.log(block) + rng.normal(-0.03, 0.04, legs),
        scale=rng.uniform(0.05, 0.12, legs) * np.sqrt(100 / block),
        hold_chance=rng.uniform(0.05, 0.6, legs),
        hold_scale=rng.uniform(8, 50, legs),
        swap_chance=rng.uniform(0, 0.06, legs),
    )
    return np.cumsum([0, *lengths]), block, rng.uniform(-15, 60, legs), parts


def simulated_delays(block, buffer, parts, first, draws=200_000):
    """Each leg's arrival delays, for one rotation restarted at `first`. Every restart gives a leg the same draws."""
    delays, passed = [], np.zeros(draws)
    for leg in range(first, len(block)):
        rng = np.random.default_rng(leg)
        size = SHORTEST_HOLD + parts.hold_scale[leg] * rng.weibull(HOLD_SHAPE, draws)
        hold = size * (rng.random(draws) < parts.hold_chance[leg])
        overrun = np.exp(rng.laplace(parts.location[leg], parts.scale[leg], draws)) - block[leg]
        replacement = SWAP_AFTER + STEP * (rng.geometric(parts.swap_chance[leg], draws) - 1)
        spillover = np.clip(passed - buffer[leg], 0, np.minimum(replacement, STEP * STEPS)) * (leg > first)
        delays.append(np.maximum(hold, spillover) + overrun)
        passed = np.minimum(np.maximum(hold, spillover), STEP * STEPS) + overrun
    return np.array(delays)


@pytest.mark.parametrize(("seed", "allowance"), [(0, 15), (1, 15), (2, 60)])
def test_every_metric_agrees_with_simulation(seed, allowance):
    starts, block, buffer, parts = rotations(seed, [5])
    found = propagate(starts, block, buffer, parts, allowance)
    restarts = [simulated_delays(block, buffer, parts, first) for first in range(5)]
    flown, alone = restarts[0], np.array([it[0] for it in restarts])
    assert found.otpf_intrinsic == pytest.approx((alone < 0.5).mean(axis=1), abs=0.008)
    assert found.otpf == pytest.approx((flown < 0.5).mean(axis=1), abs=0.012)
    assert found.otpf_dot == pytest.approx((flown < allowance - 0.5).mean(axis=1), abs=0.008)
    assert found.expected_intrinsic_delay == pytest.approx(alone.clip(0).mean(axis=1), rel=0.02)
    assert found.expected_delay == pytest.approx(flown.clip(0).mean(axis=1), rel=0.02)
    assert mean_minutes(parts) - block == pytest.approx(alone.mean(axis=1), abs=0.3)
    pairs = list(pairwise(restarts))
    nid = [(with_it[1:].clip(0) - without.clip(0)).sum(axis=0).mean() for with_it, without in pairs]
    nip = [((with_it[1:] >= 0.5) & (without < 0.5)).sum(axis=0).mean() for with_it, without in pairs]
    assert found.nid == pytest.approx([*nid, 0], rel=0.03, abs=0.1)
    assert found.nip == pytest.approx([*nip, 0], abs=0.012)


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.lists(st.integers(1, 12), min_size=1, max_size=6), st.sampled_from([1, 8, 100]))
def test_no_impact_is_negative_and_a_rotations_add_up(seed, lengths, wildness):
    starts, block, buffer, parts = rotations(seed, lengths)
    parts = parts._replace(
        location=np.log(block) + (parts.location - np.log(block)) * min(wildness, 20),
        scale=np.minimum(parts.scale * wildness, 0.49),
        hold_scale=parts.hold_scale * wildness,
    )
    found = propagate(starts, block, buffer * wildness, parts)
    assert min(column.min() for column in found) >= 0
    assert (found.otpf <= found.otpf_intrinsic).all()
    assert ((found.otpf <= found.otpf_dot) & (found.otpf_dot <= 1)).all()
    for impact, cost in (
        (found.nid, found.expected_delay - found.expected_intrinsic_delay),
        (found.nip, found.otpf_intrinsic - found.otpf),
    ):
        by_impact, by_cost = (np.add.reduceat(it, starts[:-1]) for it in (impact, cost))
        assert by_impact == pytest.approx(by_cost, rel=1e-4, abs=1e-4)


def test_a_rotation_does_not_depend_on_those_before_it():
    starts, block, buffer, parts = rotations(0, [7, 3])
    together = propagate(starts, block, buffer, parts)
    alone = propagate(np.array([0, 3]), block[7:], buffer[7:], Parts(*(it[7:] for it in parts)))
    np.testing.assert_array_equal(np.array(together)[:, 7:], np.array(alone))


@pytest.mark.parametrize("field", Parts._fields)
def test_an_unknown_parameter_is_refused(field):
    starts, block, buffer, parts = rotations(0, [2])
    with pytest.raises(ValueError, match="must"):
        propagate(starts, block, buffer, parts._replace(**{field: np.full(2, np.nan)}))
