import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from knockon.kernels.matching import pair_chances
from knockon.pipelines.rotations.inferred.matching import Turns, best_assignment


def matchings(pairs):
    for size in range(len(pairs) + 1):
        for chosen in itertools.combinations(range(len(pairs)), size):
            if all(len({pairs[index][side] for index in chosen}) == size for side in (0, 1)):
                yield list(chosen)


@settings(max_examples=30)
@given(st.sets(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=8), st.integers(0, 99))
def test_the_assignment_is_the_best_of_all(pairs, seed):
    pairs, gain = sorted(pairs), np.random.default_rng(seed).integers(1, 9, len(pairs)) / 8
    chosen = best_assignment(Turns(*np.array(pairs).T), gain, 4).tolist()
    assert chosen in matchings(pairs)
    assert gain[chosen].sum() == max(gain[other].sum() for other in matchings(pairs))


@pytest.mark.parametrize(
    ("pairs", "tolerance"),
    [([(0, 0), (0, 1), (1, 1), (1, 2), (2, 1), (3, 2)], 1e-9), (list(itertools.product(range(3), range(3))), 0.06)],
    ids=["tree", "cycles"],
)
def test_chances_are_those_of_counting_every_matching(pairs, tolerance):
    odds, expected, total = np.random.default_rng(0).lognormal(0, 1, len(pairs)), np.zeros(len(pairs)), 0
    for chosen in matchings(pairs):
        expected[chosen] += odds[chosen].prod()
        total += odds[chosen].prod()
    left, right = np.ascontiguousarray(np.array(pairs).T)
    assert pair_chances(left, right, odds, np.ones(len(pairs)), 30) == pytest.approx(expected / total, abs=tolerance)
