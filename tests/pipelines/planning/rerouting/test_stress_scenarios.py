import numpy as np
import pytest
from scipy.stats import spearmanr, truncnorm

from knockon.pipelines.planning.rerouting.stress_scenarios import perturbed, stress_sets


def test_stress_sets_have_the_shifted_moments_and_correlation():
    rng = np.random.default_rng(0)
    days = rng.gamma(3, 5, (40, 1)) + rng.gamma(3, 5, (40, 3))
    mean, std, rho = days.mean(axis=0), days.std(axis=0, ddof=1), spearmanr(days).statistic
    sets = list(stress_sets(days, draws=8000))
    assert len(sets) == 3 * 19
    for it, delays in sets:
        m, s = mean * it.mean_times, std * it.std_times
        if it.distribution == "truncated normal":
            m, s = truncnorm.mean(-m / s, np.inf, m, s), truncnorm.std(-m / s, np.inf, m, s)
        assert [*delays.mean(axis=0), *delays.std(axis=0)] == pytest.approx([*m, *s], rel=0.1)
        assert spearmanr(delays).statistic == pytest.approx(perturbed(rho, it.alpha), abs=0.04)
    assert perturbed(rho, 0) == pytest.approx(rho)
    assert perturbed(rho, 1) == pytest.approx(np.eye(3))
