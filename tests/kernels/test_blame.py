import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_array_equal

from knockon.kernels.blame import trace_pairs

# Whole minutes, as in the archive, keep every sum exact.
LEG = st.tuples(st.integers(-30, 120), st.integers(-15, 60), st.just(math.inf) | st.integers(-10, 90))
ROTATIONS = st.lists(st.lists(LEG, min_size=1, max_size=9), max_size=4)
examples = settings(derandomize=True, deadline=None, database=None, max_examples=120)


def columns(legs):
    return np.array(legs, float).reshape(-1, 3).T.copy()


def as_matrix(pairs, minutes, legs):
    niad = np.zeros((legs, legs))
    niad[pairs.cause, pairs.delayed] = minutes
    return niad


def niad_matrix(delay, buffer, cap, starts=None):
    pairs = trace_pairs(np.array([0, len(delay)]) if starts is None else starts, delay, buffer, cap, 0 * delay)
    assert (pairs.minutes > 0).all()
    return as_matrix(pairs, pairs.minutes, len(delay))


def trace(starts, *inputs):
    niad = niad_matrix(*inputs, starts)
    return SimpleNamespace(inherited=niad.sum(axis=0), caused=niad.sum(axis=1))


def trace_rotations(rotations):
    starts = np.cumsum([0, *map(len, rotations)])
    return starts, trace(starts, *columns([leg for legs in rotations for leg in legs]))


def arrival_delay(legs, i, without_spillover_into=0):
    """Equation 3, always run from the first leg."""
    delay = 0
    for position, (intrinsic, buffer, cap) in enumerate(legs[: i + 1]):
        is_cut = position in (0, without_spillover_into)
        delay = intrinsic + (0 if is_cut else min(max(delay - buffer, 0), max(cap, 0)))
    return max(delay, 0)


def brute_force_niad(legs):
    niad = np.zeros((len(legs), len(legs)))
    for i in range(len(legs)):
        adi = [0] + [arrival_delay(legs, i) - arrival_delay(legs, i, j + 1) for j in range(i)]
        niad[:i, i] = np.diff(adi)
    return niad


def test_table_1():
    inputs = np.array([120.0, 90.0, 95.0]) - 100, np.zeros(3), np.full(3, np.inf)
    niad = niad_matrix(*inputs)
    assert niad[:2, 2].tolist() == [5, 0]
    assert niad.cumsum(axis=0)[:2, 2].tolist() == [5, 5]
    blame = trace(np.array([0, 3]), *inputs)
    assert blame.inherited.tolist() == [0, 10, 5]
    assert blame.caused.tolist() == [15, 0, 0]


@examples
@given(ROTATIONS)
def test_blame_equals_brute_force(rotations):
    starts, blame = trace_rotations(rotations)
    for legs, first, end in zip(rotations, starts[:-1], starts[1:], strict=True):
        niad = brute_force_niad(legs)
        tpd = [arrival_delay(legs, i) - max(legs[i][0], 0) for i in range(len(legs))]
        assert_array_equal(niad_matrix(*columns(legs)), niad)
        assert_array_equal(blame.caused[first:end], niad.sum(axis=1))
        assert_array_equal(blame.inherited[first:end], tpd)


@examples
@given(st.lists(LEG, min_size=1, max_size=9), st.integers(0, 90))
def test_the_excused_part_is_what_later_legs_would_be_spared_without_it(legs, excused):
    first_only = np.append(float(excused), np.zeros(len(legs) - 1))
    pairs = trace_pairs(np.array([0, len(legs)]), *columns(legs), first_only)
    without = [(legs[0][0] - excused, *legs[0][1:]), *legs[1:]]
    assert_array_equal(as_matrix(pairs, pairs.excused, len(legs)), brute_force_niad(legs) - brute_force_niad(without))


def test_negative_buffer_is_charged_to_the_punctual_leg_before():
    _, blame = trace_rotations([[(-2, 0, math.inf), (0, -10, math.inf)]])
    assert blame.inherited.tolist() == [0, 8]
    assert blame.caused.tolist() == [8, 0]


@pytest.mark.parametrize(("cap", "inherited"), [(math.inf, 50), (12, 12), (0, 0), (-4, 0)])
def test_cap_bounds_the_spillover(cap, inherited):
    _, blame = trace_rotations([[(60, 0, math.inf), (3, 10, cap)]])
    assert blame.inherited.tolist() == [0, inherited]


def test_arrays_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="covers 3 legs"):
        trace(np.array([0, 3]), np.zeros(3), np.zeros(2), np.zeros(3))
