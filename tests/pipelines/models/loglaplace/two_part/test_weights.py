import numpy as np

from knockon.pipelines.models.loglaplace.two_part.weights import ordinariness

LEGS, DAYS = np.full(24, 500_000.0), np.full(24, 30.0)


def test_ordinary_seasons_count_in_full():
    on_time = 0.79 + 0.05 * np.sin(np.arange(24) * np.pi / 6)
    assert (ordinariness(LEGS, on_time * LEGS, DAYS) == 1).all()


def test_a_part_of_a_month_is_no_collapse_of_traffic():
    share = np.append(np.ones(23), 0.1)
    assert (ordinariness(LEGS * share, 0.8 * LEGS * share, DAYS * share) == 1).all()


def test_neither_of_two_equal_halves_is_taken_for_the_shock():
    assert (ordinariness(LEGS, np.repeat([0.7, 0.92], 12) * LEGS, DAYS) == 1).all()
    assert (ordinariness(LEGS, np.repeat([0.7, 0.92], [14, 10]) * LEGS, DAYS)[14:] < 0.02).all()
