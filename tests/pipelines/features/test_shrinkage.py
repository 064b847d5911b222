import numpy as np
import polars as pl
import pytest
from scipy import stats

from knockon.pipelines.features import shrunk_group_means, shrunk_mean


def test_a_shrunk_share_is_the_mean_of_its_beta_posterior():
    late, flights = np.array([0, 3, 40]), np.array([0, 10, 50])
    posterior = stats.beta(30 * 0.2 + late, 30 * 0.8 + flights - late)
    assert shrunk_mean(late, flights, prior_count=30, prior_mean=0.2) == pytest.approx(posterior.mean())


def test_single_precision_stays_single():
    assert shrunk_mean(np.ones(2, np.float32), np.ones(2, np.float32), prior_count=3).dtype == np.float32


def test_rows_get_their_groups_mean_and_new_groups_the_prior():
    history = pl.DataFrame({"origin": ["JFK", "BOS", "JFK"], "legs": [4, 30, 6], "late": [4, 0, 6]})
    rows = pl.DataFrame({"origin": ["SFO", "JFK", "BOS", "JFK"]})
    means = shrunk_group_means(rows, history, ["origin"], {"late": 0.2}, count="legs", prior_count=10)
    assert means["late"].to_list() == pytest.approx([0.2, 0.6, 0.05, 0.6])
