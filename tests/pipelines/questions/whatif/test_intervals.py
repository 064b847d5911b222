from dataclasses import replace

import numpy as np
import pytest

from knockon.pipelines.models import CONGESTION_TERMS as TERMS
from knockon.pipelines.questions.whatif import intervals
from knockon.pipelines.questions.whatif.responses import SUMS, Response

TRAINING = "2023-01..2023-03"


def test_intervals_have_the_width_that_each_source_of_error_implies():
    rng = np.random.default_rng(1)
    ones, key = np.ones((25, len(SUMS))), (TRAINING, TERMS[0])
    # Single days, so that the width follows from the textbook's formula.
    weights, errors = rng.multinomial(50, np.full(50, 1 / 50), 10_000).astype(float), {key: rng.normal(0, 0.1, 10_000)}

    def half_width(months):
        found = intervals.measures(months, errors, weights, 0.95)["tnd_minutes"]
        return (found["ci_high"] - found["ci_low"]) / 2

    days = [Response(ones, ones * rng.normal(5, 1, (25, 1)), {}, 1) for _ in range(2)]
    of_days = 1.96 * np.sqrt(50) * np.vstack([it.change for it in days]).std()
    assert half_width(days) == pytest.approx(of_days, rel=0.05)
    both = [replace(it, gradients={key: 2 * ones}) for it in days]
    assert half_width(both) == pytest.approx(np.hypot(of_days, 1.96 * 0.1 * 2 * 50), rel=0.05)
