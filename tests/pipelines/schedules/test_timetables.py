import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse

from knockon.pipelines.models.forecast.glm import fit_glm
from knockon.pipelines.models.forecast.spread import Spread


@pytest.mark.parametrize("is_share", [True, False])
def test_the_regression_agrees_with_statsmodels_and_keeps_a_rising_term_from_falling(is_share):
    random = np.random.default_rng(0)
    terms, offset, weight = (
        random.normal(size=(3, 50_000)),
        random.normal(0, 0.3, 50_000),
        random.uniform(0.5, 1.5, 50_000),
    )
    family = sm.families.Binomial() if is_share else sm.families.Poisson()
    mean = family.link.inverse(-1 + np.array([0.5, -0.3, 0.2]) @ terms + offset)
    target = 1.0 * (random.binomial(1, mean) if is_share else random.poisson(mean))
    for rising, kept in (("", [0, 1, 2]), ("abc", [0, 2])):
        found = fit_glm(dict(zip("abc", terms, strict=True)), target, weight, offset, is_share=is_share, rising=rising)
        expected = sm.GLM(target, sm.add_constant(terms[kept].T), family, offset, var_weights=weight).fit().params
        assert [found.intercept, *found.slopes[kept]] == pytest.approx(expected, abs=0.004)
    assert found.slopes[1] == 0


def test_delay_spreads_as_the_linear_system_says():
    random = np.random.default_rng(0)
    passing, own = np.triu(random.random((12, 12)), 1) / 6, random.exponential(10, 12)
    spread = Spread(sparse.csr_array(passing), sparse.csr_array(passing))

    def total(delays):
        return np.linalg.solve(np.eye(12) - passing.T, delays)

    assert spread.inherited(own) == pytest.approx(total(own) - own, abs=1e-3)
    without = [total(own * (np.arange(12) != flight)).sum() for flight in range(12)]
    assert own * spread.reach() == pytest.approx(total(own).sum() - without - own, abs=1e-2)
