import numpy as np
import pytest
from scipy import sparse

from knockon.pipelines.models.forecast.propagation import Propagation


def test_delay_spreads_as_the_linear_system_says():
    random = np.random.default_rng(0)
    passed_on, own = np.triu(random.random((12, 12)), 1) / 6, random.exponential(10, 12)
    propagation = Propagation(sparse.csr_array(passed_on), np.ones(12), np.ones(12))

    def total(delays):
        return np.linalg.solve(np.eye(12) - passed_on.T, delays)

    assert propagation.inherited(own) == pytest.approx(total(own) - own, abs=1e-3)
    without = [total(own * (np.arange(12) != flight)).sum() for flight in range(12)]
    assert own * propagation.multiplier() == pytest.approx(total(own).sum() - without - own, abs=1e-2)
