import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.stats import loglaplace

from knockon.kernels import two_moment
from knockon.kernels.rotation_metrics import RotationMetrics, bottlenecks
from knockon.kernels.two_moment import excess, match_moments, moments, propagate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def random_legs(lengths, seed=0):
    rng = np.random.default_rng(seed)
    n = sum(lengths)
    block = rng.uniform(45, 300, n)
    mu = np.log(block) + rng.normal(-0.02, 0.04, n)
    return np.cumsum([0, *lengths]), block, rng.uniform(-5, 60, n), mu, rng.uniform(0.06, 0.2, n)


def closed_form_excess(median, b, k):
    tail = math.exp(-abs(math.log(k / median)) / b) if k > 0 else 0.0
    return excess(*moments(median, b), b, k, tail, k >= median)


def integrate(power, median, b, k):
    """E[(X - k)^power; X > k], integrated over the standard Laplace variable."""

    def integrand(z):
        return (median * math.exp(b * z) - k) ** power * math.exp(-abs(z)) / 2

    low = math.log(k / median) / b if k > 0 else -60
    kink = max(low, 0)
    return sum(quad(integrand, *span, epsabs=0, epsrel=1e-12)[0] for span in [(low, kink), (kink, kink + 400)])


def partial_moment(power, median, b, k):
    """E[X^power; X > k], from the antiderivative of the density: another route than the kernel's."""
    if k >= median:
        return k**power * (median / k) ** (1 / b) / (2 * (1 - power * b))
    below = k**power * (k / median) ** (1 / b) / (2 * (1 + power * b)) if k > 0 else 0
    return median**power / (1 - (power * b) ** 2) - below


def reference_restart(block, buffer, mu, b, allowance):
    """Appendix B's recursion over one rotation: rows of OTPF, OTPF DOT and expected delay."""
    rows, spill, spill_squared = [], 0, 0
    for i, q in enumerate(block):
        own_mean, own_square = (partial_moment(power, math.exp(mu[i]), b[i], 0) for power in (1, 2))
        mean = own_mean + spill
        a = (own_square - own_mean**2 + spill_squared - spill**2) / mean**2
        s = -1 - 2 * a + math.sqrt((4 * a + 1) * (a + 1))
        x = mean * (1 - s), math.sqrt(s)
        late = partial_moment(0, *x, q)
        rows.append((1 - late, 1 - partial_moment(0, *x, q + allowance), partial_moment(1, *x, q) - q * late))
        if i + 1 < len(block):
            k = q + buffer[i + 1]
            m0, m1, m2 = (partial_moment(power, *x, k) for power in range(3))
            spill, spill_squared = m1 - k * m0, m2 - 2 * k * m1 + k * k * m0
    return np.array(rows).T


def reference(starts, *legs, allowance):
    rows = []
    for first, end in pairwise(starts):
        runs = [reference_restart(*(column[i:end] for column in legs), allowance) for i in range(first, end)]
        for i, (run, next_run) in enumerate(pairwise([*runs, np.empty((3, 0))])):
            otpf, otpf_dot, delay = runs[0][:, i]
            nip, _, minus_nid = (next_run - run[:, 1:]).sum(axis=1)
            rows.append((run[0, 0], otpf, otpf_dot, run[2, 0], delay, nip, -minus_nid))
    return RotationMetrics(*np.array(rows).T)


def simulate_otpf(block, buffer, mu, b):
    rng = np.random.default_rng(1)
    otpf, delay = [], -np.inf
    for i in range(block.size):
        delay = np.exp(rng.laplace(mu[i], b[i], 20_000)) + np.maximum(delay - buffer[i], 0) - block[i]
        otpf.append((delay < 0).mean())
    return otpf


@pytest.mark.parametrize("b", [0.02, 0.13, 0.3, 0.45])
@pytest.mark.parametrize("k", [-40.0, 0.0, 30.0, 90.0, 100.0, 115.0, 400.0])
def test_excess_equals_quadrature(b, k):
    above, first, second = (integrate(power, 100.0, b, k) for power in range(3))
    below, mean, variance = closed_form_excess(100.0, b, k)
    assert below == pytest.approx(1 - above, abs=1e-12)
    assert_allclose([mean, variance], [first, second - first**2], rtol=1e-9)


@pytest.mark.parametrize(
    ("k", "expected"), [(90.0, (14.02101, 472.8308, 276.242)), (115.0, (2.932145, 118.4745, 109.877))]
)
def test_spillover_variance_includes_the_mass_at_zero(k, expected):
    _, mean, variance = closed_form_excess(100.0, 0.13, k)
    assert_allclose([mean, variance + mean**2, variance], expected, rtol=2e-6)


@pytest.mark.parametrize("b", [1e-9, 1e-4, 0.13, 0.499999])
def test_matching_recovers_the_parameters(b):
    assert_allclose(match_moments(*moments(100.0, b)), (100.0, b), rtol=1e-14)


def test_first_legs_follow_scipy():
    starts, block, buffer, mu, b = random_legs([1] * 50)
    metrics = propagate(starts, block, buffer, mu, b)
    x = loglaplace(1 / b, scale=np.exp(mu))
    assert_allclose([metrics.otpf_intrinsic, metrics.otpf, metrics.otpf_dot], x.cdf([block, block, block + 15]))
    assert not metrics.nip.any()
    assert not metrics.nid.any()


@pytest.mark.parametrize("allowance", [15.0, 40.0])
def test_kernel_equals_plain_python(allowance):
    starts, block, buffer, mu, b = random_legs([1, 2, 7, 1, 1, 3, 30, 4, 12, 2])
    buffer[[4, 20, 51]] = -400, 5000, -block[50]
    b[[6, 47]] = 0.45
    actual = propagate(starts, block, buffer, mu, b, allowance)
    expected = reference(starts, block, buffer, mu, b, allowance=allowance)
    for name in RotationMetrics._fields:
        assert_allclose(getattr(actual, name), getattr(expected, name), rtol=1e-11, atol=1e-11, err_msg=name)


def test_nids_sum_to_the_expected_propagated_delay():
    starts, *legs = random_legs([*range(1, 40), 400])
    metrics = propagate(starts, *legs)
    propagated = np.add.reduceat(metrics.expected_delay - metrics.expected_intrinsic_delay, starts[:-1])
    assert propagated[1:].min() > 0
    assert_allclose(np.add.reduceat(metrics.nid, starts[:-1]), propagated, rtol=1e-11)


@pytest.mark.parametrize(("length", "mean_error"), [(2, 0.02), (8, 0.04)])
def test_otpf_is_near_monte_carlo(length, mean_error):
    starts, block, buffer, mu, _ = random_legs([length] * 25)
    # Long flights vary less in proportion. The approximation is worse when they feed a short one with as wide a b.
    legs = block, buffer, mu, 1.4 / np.sqrt(block)
    metrics = propagate(starts, *legs)
    simulated = np.concatenate([simulate_otpf(*(column[i:j] for column in legs)) for i, j in pairwise(starts)])
    error = np.abs(metrics.otpf - simulated)
    assert error.mean() < mean_error
    assert error.max() < 0.15  # The paper reports 0.126.
    assert error.mean() < np.abs(metrics.otpf_intrinsic - simulated).mean() / 2


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.floats(1, 1500),
            st.floats(-2000, 2000) | st.sampled_from([-1e12, 1e12, 1e300]),
            st.floats(0, 8),
            st.floats(0, 0.5, exclude_min=True, exclude_max=True) | st.sampled_from([5e-324, np.nextafter(0.5, 0)]),
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([1, 2, 60]),
)
def test_extreme_inputs_give_finite_results(legs, repeats):
    columns = np.array(legs * repeats).T.copy()
    metrics = propagate(np.array([0, columns.shape[1]]), *columns)
    assert np.isfinite(metrics).all()
    assert np.min(metrics[:5]) >= 0
    assert np.max(metrics[:3]) <= 1
    assert (metrics.otpf_dot >= metrics.otpf).all()


def test_certain_block_times_propagate_as_arithmetic():
    metrics = propagate(np.array([0, 3]), np.full(3, 100.0), np.zeros(3), np.log([120.0, 90, 95]), np.full(3, 1e-200))
    assert_allclose(metrics.expected_delay, [20, 10, 5])
    assert_allclose(metrics.nid, [15, 0, 0], atol=1e-12)
    assert metrics.nip.tolist() == [2, 0, 0]


def test_a_first_legs_buffer_is_ignored():
    starts, block, buffer, mu, b = random_legs([3, 1, 4])
    expected = propagate(starts, block, buffer, mu, b)
    buffer[starts[:-1]] = np.nan
    assert_array_equal(propagate(starts, block, buffer, mu, b), expected)


@pytest.mark.parametrize("batch_legs", [1, 7, 30])
def test_batching_changes_nothing(monkeypatch, batch_legs):
    inputs = random_legs([0, 3, 1, 20, 0, 2, 5, 1, 1, 9, 0])
    expected = propagate(*inputs)
    monkeypatch.setattr(two_moment, "BATCH_LEGS", batch_legs)
    assert_array_equal(propagate(*inputs), expected)


def test_no_legs():
    starts, *legs = random_legs([])
    metrics = propagate(starts, *legs)
    assert np.shape(metrics) == (7, 0)
    assert bottlenecks(starts, metrics.nip).size == 0


@pytest.mark.parametrize("starts", [[], [1, 4], [0, 3], [0, 5], [0, 3, 2, 4]])
def test_offsets_that_do_not_partition_the_legs_are_refused(starts):
    _, *legs = random_legs([4])
    with pytest.raises(ValueError, match="starts"):
        propagate(np.array(starts, np.int64), *legs)


@pytest.mark.parametrize("scale", [0.0, 0.5, np.nan])
def test_a_scale_out_of_range_is_refused(scale):
    *inputs, b = random_legs([4])
    b[2] = scale
    with pytest.raises(ValueError, match="b must lie"):
        propagate(*inputs, b)


def test_bottleneck_is_the_earliest_greatest_impact_before_the_last_leg():
    rotations = [[9], [0.1, 0.3, 0.3, 0], [-0.2, -0.1, 0], [0, 5]]
    flags = bottlenecks(np.cumsum([0, *map(len, rotations)]), np.concatenate(rotations))
    assert np.flatnonzero(flags).tolist() == [2, 6, 8]
