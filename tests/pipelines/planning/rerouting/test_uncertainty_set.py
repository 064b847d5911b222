import numpy as np
import pytest

from knockon.pipelines.planning.aircraft import RoutingRules
from knockon.pipelines.planning.rerouting.network import build_network
from knockon.pipelines.planning.rerouting.uncertainty_set import SeparationProblem, estimate_moments
from support.routing_cases import case, flights, soon, worst_delay


@pytest.mark.parametrize(("seed", "gamma", "is_grouped"), [(0, 0.5, False), (1, 1.5, True), (2, 3, False)])
def test_separation_equals_an_lp_for_each_set_of_passing_turns(seed, gamma, is_grouped):
    schedule, delays = case(seed, 2, 4)
    delays[:, 1] = 7
    network, moments = (
        build_network(schedule, RoutingRules()),
        estimate_moments(delays, list(schedule["dest"]) if is_grouped else None),
    )
    separation = SeparationProblem(network, moments, gamma)
    found, at_most = separation.separate(network.original, moments.mean, soon())
    worst = worst_delay(schedule, flights(network.original), moments, gamma)
    assert [separation.total(network.original, found), at_most] == pytest.approx([worst, worst], abs=1e-3)


def test_the_covariance_keeps_the_variances_and_is_invertible_from_few_days():
    delays = case(0, 4, 4)[1]
    whitening = estimate_moments(delays).whitening.toarray()
    assert np.linalg.inv(whitening @ whitening).diagonal() == pytest.approx(delays.var(axis=0, ddof=1))
