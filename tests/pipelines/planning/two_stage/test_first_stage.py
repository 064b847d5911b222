import numpy as np
import pytest

from knockon.pipelines.planning.two_stage.first_stage import budget_of
from support.publishing_cases import retime


@pytest.mark.parametrize("method", ["mean", "two-stage"])
def test_the_budgeted_methods_keep_steps_and_moves(method):
    result = retime(days=[[22, 0, 0, 18, 0]], method=method, budget=1, step=5, max_moves=1, workers=1)
    assert result.changes["flight_number", "shift_minutes"].rows() == [("3", 20)]


def test_the_budget_is_rounded():
    assert budget_of(np.array([[4, 1], [2, 3]]), 0.5) == 3
