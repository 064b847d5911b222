from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

from knockon.kernels import exact, two_moment
from knockon.pipelines.models.learned.risk_bins import GRID_STEPS


def simulate(starts, buffer, draw, rng, passing=None):
    """Each leg's simulated arrival delays. `draw(leg)` gives its intrinsic ones."""
    for first, end in pairwise(starts):
        delay = draw(first)
        yield delay
        for leg in range(first + 1, end):
            spill = np.maximum(delay - buffer[leg], 0)
            if passing:
                spill = spill * passing.fraction[leg] * (rng.random(spill.size) < passing.probability[leg])
            delay = draw(leg) + spill
            yield delay


def simulate_log_laplace(starts, block, buffer, mu, b, draws):
    rng = np.random.default_rng(0)
    delays = simulate(starts, buffer, lambda i: np.exp(rng.laplace(mu[i], b[i], draws)) - block[i], rng)
    return np.array([[(it < 0).mean(), (it < 15).mean(), it.clip(0).mean()] for it in delays]).T


def rotations(seed, lengths, buffers=(-25, 70)):
    rng, n = np.random.default_rng(seed), sum(lengths)
    block = rng.uniform(45, 330, n)
    mu, b = np.log(block) + rng.normal(-0.02, 0.05, n), rng.uniform(0.05, 0.25, n)
    return np.cumsum([0, *lengths]), block, rng.uniform(*buffers, n), mu, b


def skewed(seed, lengths, steps=exact.FINE_STEPS):
    """Rotations of whole-minute delays with a long tail, and a pass-through."""
    rng, n = np.random.default_rng(seed), sum(lengths)
    samples = np.rint(rng.lognormal(3, rng.uniform(0.5, 1.1, (4, 1)), (4, 3000))).astype(int).clip(0, 999)
    counts = np.array([np.bincount(it, minlength=1000) for it in samples], float)
    table = exact.whole_minute_table(counts, -25, 15, steps)
    passing = exact.PassThrough(rng.uniform(0.4, 1, n), rng.uniform(0.4, 1, n))
    return samples - 25, (np.cumsum([0, *lengths]), rng.uniform(-20, 50, n), table, rng.integers(0, 4, n), passing)


def test_log_laplace_agrees_with_simulation():
    inputs = rotations(1, [1, 2, 5, 9])
    found = exact.propagate_log_laplace(*inputs)
    otpf, otpf_dot, delay = simulate_log_laplace(*inputs, 600_000)
    assert found.otpf == pytest.approx(otpf, abs=0.003)
    assert found.otpf_dot == pytest.approx(otpf_dot, abs=0.003)
    assert found.expected_delay == pytest.approx(delay, rel=0.02)


def test_real_rotations_agree_with_simulation(real_lake):
    legs = pl.read_parquet(real_lake / "legs" / "2008-02.parquet")
    chosen = legs.filter(pl.col("position") == 1)["rotation_id"].sort().sample(60, seed=0)
    fitted = pl.read_parquet(real_lake / "flight_metrics" / "2008-02.loglaplace.parquet")
    legs = legs.filter(pl.col("rotation_id").is_in(chosen.implode()))
    legs = legs.join(fitted.select("flight_id", "location", "scale"), on="flight_id").sort("rotation_id", "position")
    starts = np.append(np.flatnonzero(legs["position"] == 1), legs.height)
    columns = legs.select("scheduled_block_minutes", "buffer_minutes", "location", "scale").cast(float).fill_null(0)
    inputs = starts, *(it.to_numpy() for it in columns)
    otpf = simulate_log_laplace(*inputs, 1_000_000)[0]
    errors = [np.abs(it(*inputs).otpf - otpf) for it in (exact.propagate_log_laplace, two_moment.propagate)]
    print(f"{legs.height} legs; mean and largest error, exact then two-moment:", [(e.mean(), e.max()) for e in errors])
    assert errors[0].max() < 0.003 < errors[1].mean()


@pytest.mark.parametrize(("steps", "error"), [(exact.FINE_STEPS, 0.004), (GRID_STEPS, 0.008)])
def test_whole_minutes_and_pass_through_agree_with_simulation(steps, error):
    samples, (starts, buffer, table, row, passing) = skewed(2, [1, 3, 6], steps)
    found, rng = exact.propagate(starts, buffer, table, row, passing), np.random.default_rng(0)
    assert found.otpf[0] == pytest.approx((samples[row[0]] <= 0).mean())
    assert found.otpf_dot[0] == pytest.approx((samples[row[0]] < 15).mean())
    for leg, delay in enumerate(simulate(starts, buffer, lambda i: rng.choice(samples[row[i]], 500_000), rng, passing)):
        assert found.otpf[leg] == pytest.approx((delay.round() <= 0).mean(), abs=error)
        assert found.otpf_dot[leg] == pytest.approx((delay.round() < 15).mean(), abs=error)
        assert found.expected_delay[leg] == pytest.approx(delay.clip(0).mean(), rel=0.015)


def test_a_delay_beyond_the_grid_keeps_its_mean():
    counts = np.zeros((2, 1001))
    counts[0, 1000] = counts[1, 0] = 1
    table = exact.whole_minute_table(counts, 0, 15)
    found = exact.propagate(np.array([0, 3]), np.array([0.0, 31, -7]), table, np.array([0, 1, 1]))
    assert found.expected_delay == pytest.approx([1000, 969, 976])
    assert found.nid == pytest.approx([969 + 969, 7, 0])


@pytest.mark.parametrize("steps", [exact.FINE_STEPS, GRID_STEPS])
def test_impacts_equal_those_of_restarting_at_every_leg(steps):
    _, (starts, buffer, table, row, passing) = skewed(3, [7], steps)
    # Two of the buffers reach past the ends of the table.
    buffer[[2, 5]] = -700, 1500
    costs = np.zeros((8, 2))
    for leg in range(7):
        rest = exact.PassThrough(*(it[leg:] for it in passing))
        it = exact.propagate(np.array([0, 7 - leg]), buffer[leg:], table, row[leg:], rest, impacts=False)
        costs[leg] = (it.otpf_intrinsic - it.otpf).sum(), (it.expected_delay - it.expected_intrinsic_delay).sum()
    found = exact.propagate(starts, buffer, table, row, passing)
    assert np.c_[found.nip, found.nid] == pytest.approx(-np.diff(costs, axis=0), abs=1e-8)


@given(st.integers(0, 10**6), st.lists(st.integers(1, 12), min_size=1, max_size=25), st.floats(0, 800))
def test_spill_over_only_harms_buffer_only_helps_and_nid_adds_up(seed, lengths, extra):
    starts, block, buffer, mu, b = rotations(seed, lengths, buffers=(-60, 120))
    found, padded = (exact.propagate_log_laplace(starts, block, buffer + it, mu, b) for it in (0, extra))
    assert (found.otpf <= found.otpf_intrinsic).all()
    assert (found.otpf <= padded.otpf + 1e-9).all()
    assert (found.expected_delay >= padded.expected_delay - 1e-7).all()
    propagated = np.add.reduceat(found.expected_delay - found.expected_intrinsic_delay, starts[:-1])
    assert np.add.reduceat(found.nid, starts[:-1]) == pytest.approx(propagated, abs=1e-6)


def test_inputs_that_would_read_outside_the_table_are_refused():
    _, (starts, buffer, table, row, passing) = skewed(4, [3])
    with pytest.raises(ValueError, match="outside the table"):
        exact.propagate(starts, buffer, table, row + 4)
    with pytest.raises(ValueError, match="multiple of"):
        exact.propagate(starts, buffer, skewed(4, [3], 30)[1][2], row)
    with pytest.raises(ValueError, match="one grid"):
        exact.propagate(starts, buffer, table._replace(stop_loss=table.on_time), row)
    with pytest.raises(ValueError, match="between 0 and 1"):
        exact.propagate(starts, buffer, table, row, passing._replace(fraction=np.full(3, 1.5)))
    with pytest.raises(ValueError, match="finite buffer"):
        exact.propagate(starts, buffer * np.nan, table, row)
