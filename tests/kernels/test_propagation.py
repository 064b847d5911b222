from functools import cache

import numpy as np
import pytest
from hypothesis import given, strategies as st

from knockon.kernels.propagation import propagate

FLIGHT = st.integers(0, 4)


def run(root, arcs, days=1):
    source, target, slack, night = np.array(arcs, np.int64).reshape(-1, 4).T.copy()
    return propagate(np.array(root, float), source, target, slack.astype(float), night > 0, days).tolist()


@given(
    st.lists(st.lists(st.integers(0, 90), min_size=5, max_size=5), min_size=1, max_size=3),
    st.lists(st.tuples(FLIGHT, FLIGHT, st.integers(-10, 60)), max_size=10),
    st.integers(1, 3),
)
def test_it_equals_the_recursive_definition(root, links, days):
    arcs = sorted(((a, b, slack, a >= b) for a, b, slack in links), key=lambda it: (not it[3], it[0]))

    @cache
    def inherited(scenario, day, flight):
        inbound = [(a, slack, day - night) for a, b, slack, night in arcs if b == flight and day >= night]
        return max([0, *(inherited(scenario, then, a) + root[scenario][a] - slack for a, slack, then in inbound)])

    assert run(root, arcs, days) == [[inherited(s, days - 1, f) for f in range(5)] for s in range(len(root))]


def test_a_cycle_with_less_slack_than_delay_ends():
    assert run([[30, 0]], [(1, 0, 5, 1), (0, 1, 5, 0)], days=2) == [[20, 45]]


def test_a_flight_without_a_column_is_refused():
    with pytest.raises(ValueError, match="no column"):
        run([[0, 0]], [(0, 2, 5, 0)])
