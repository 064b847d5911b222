import numpy as np
import pytest
import statsmodels.api as sm

from knockon.pipelines.models.forecast.glm import fit_glm, inverse_link


@pytest.mark.parametrize("is_binary", [True, False])
def test_the_fit_is_that_of_statsmodels_and_an_increasing_term_never_falls(is_binary):
    random, rows = np.random.default_rng(0), 40_000
    terms, offset, weight = random.normal(size=(3, rows)), random.normal(0, 0.3, rows), random.uniform(0.5, 1.5, rows)
    family = sm.families.Binomial() if is_binary else sm.families.Poisson()
    mean = family.link.inverse(-1 + np.array([0.5, -0.3, 0.2]) @ terms + offset)
    target = 1.0 * (random.binomial(1, mean) if is_binary else random.poisson(mean))
    named = dict(zip("abc", terms, strict=True))
    for increasing, kept in (("", [0, 1, 2]), ("abc", [0, 2])):
        found = fit_glm(named, target, weight, offset, is_binary=is_binary, increasing=increasing)
        expected = sm.GLM(target, sm.add_constant(terms[kept].T), family, offset, var_weights=weight).fit().params
        assert [found.intercept, *found.slopes[kept]] == pytest.approx(expected, abs=0.01)
    assert found.slopes[1] == pytest.approx(0, abs=1e-9)


def test_what_never_happened_gets_a_small_chance():
    terms, zeros = {"a": np.arange(99.0)}, np.zeros(99)
    found = fit_glm(terms, zeros, np.ones(99), zeros, is_binary=True)
    assert inverse_link(found.linear_predictor(terms, zeros), is_binary=True) == pytest.approx(0.005)
