import numpy as np
from hypothesis import given, strategies as st

from knockon.kernels.counting import count_within, stable_order


@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(5, 9)), max_size=40))
def test_the_counting_sort_equals_numpys_lexsort(rows):
    first, second = np.array(rows, np.int64).reshape(-1, 2).T
    assert stable_order(first, second).tolist() == np.lexsort([second, first]).tolist()


@given(st.lists(st.tuples(st.integers(-1, 3), st.integers(-90, 90)), max_size=40), st.integers(1, 60))
def test_neighbour_counts_equal_brute_force(flights, minutes):
    places, times = np.array(flights, np.int64).reshape(-1, 2).T.copy()
    is_near = (places[:, None] == places) & (abs(times[:, None] - times) <= minutes)
    assert count_within(places, times, minutes).tolist() == np.where(places < 0, 0, is_near.sum(axis=1)).tolist()
