import numpy as np
import polars as pl
import pytest

from knockon.pipelines.models.learned.risk_bins import cells_of, count_delays, cut_cells, distributions


def test_a_leg_takes_the_last_cell_of_its_band_that_it_reaches():
    cells = pl.DataFrame({"min_risk": [0.1, 0.1, 0.1, 0.2, 0.3, 0.3], "min_typical_minutes": [-5.0, 0, 5, -9, 1, 7]})
    risk, typical = np.array([(0, -9), (0.1, 0), (0.15, 99), (0.2, 99), (0.3, 0), (0.9, 99)]).T
    assert cells_of(cells, risk, typical).tolist() == [0, 1, 2, 3, 4, 5]


def test_cells_hold_equal_numbers_of_legs():
    risk, typical = np.random.default_rng(0).random((2, 3200))
    cells = cut_cells(risk, typical, cell_legs=100)
    assert cells["min_risk"].n_unique() == 8
    assert np.bincount(cells_of(cells, risk, typical)).tolist() == [100] * 32


def test_a_cells_distribution_is_that_of_its_legs():
    table, mean = distributions(count_delays(np.array([0, 0, 0, 0, 1]), pl.Series([-5, 0, 14, 15, 60])), 15)
    assert mean == pytest.approx([6, 60])
    assert table.on_time[:, 0] == pytest.approx([0.5, 0])
    assert table.on_time_dot[:, 0] == pytest.approx([0.75, 0])
