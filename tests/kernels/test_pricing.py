import numpy as np
import pytest
from hypothesis import given, strategies as st

from knockon.kernels.pricing import Graph, price

seeds = st.integers(0, 2**32)


def instance(seed, size=None):
    """Whole numbers, so that sums are exact and ties are common."""
    rng = np.random.default_rng(seed)
    size, scenarios = size or rng.integers(1, 10), rng.integers(1, 4)
    order = rng.permutation(size)
    arcs = sorted((order[j], order[i]) for j in range(size) for i in range(j) if rng.random() < 0.7)
    target, source = np.array(arcs, np.int64).reshape(-1, 2).T.copy()
    graph = Graph(order, np.searchsorted(target, np.arange(size + 1)), source, rng.integers(-3, 20, len(arcs)) * 1.0)
    start, end = np.where(rng.random((2, size)) < 0.3, np.inf, rng.integers(-9, 9, (2, size)))
    delays, weights = rng.integers(0, 25, (scenarios, size)) * 1.0, rng.integers(0, 3, (scenarios, size)) * 1.0
    return graph, delays, weights, rng.integers(-10, 70, size) * 1.0, start, end


def every_route(graph, delays, weights, duals, start, end, averaged=False):
    target = np.repeat(np.arange(len(duals)), np.diff(graph.first_arc))
    costs, pending = {}, [((f,), start[f] - duals[f], np.zeros(len(delays))) for f in range(len(duals))]
    while pending:
        route, cost, late = pending.pop()
        costs[route] = cost + end[route[-1]]
        for arc in np.flatnonzero(graph.source == route[-1]):
            f, passed = int(target[arc]), np.maximum(0, late + delays[:, route[-1]] - graph.slack[arc])
            passed = np.full(len(delays), passed.mean()) if averaged else passed
            pending.append(((*route, f), cost + weights[:, f] @ passed - duals[f], passed))
    return costs


@given(seeds, st.booleans())
def test_the_best_route_is_that_of_enumeration(seed, averaged):
    problem = instance(seed)
    costs, priced = every_route(*problem, averaged), price(*problem, count=3, averaged=averaged)
    assert priced.is_exact
    assert priced.minimum == pytest.approx(min(0, *costs.values()))
    assert priced.minimum == min([0, *priced.costs[:1]])
    assert [costs[it] for it in priced.routes] == pytest.approx(sorted(priced.costs))


@given(seeds, st.integers(-50, 50))
def test_without_dominance_every_route_under_the_limit_is_listed(seed, below):
    problem = instance(seed)
    priced = price(*problem, below=below, dominance=False)
    wanted = {route: cost for route, cost in every_route(*problem).items() if cost < below}
    assert dict(zip(priced.routes, priced.costs, strict=True)) == wanted


@pytest.mark.parametrize("options", [{"label_cap": 1}, {"first": True, "count": 2}])
def test_a_search_cut_short_says_so_and_keeps_a_valid_bound(options):
    missed = 0
    for seed in range(60):
        problem = instance(seed, 9)
        least, priced = min(0, *every_route(*problem).values()), price(*problem, **options)
        assert priced.minimum <= least
        if min([0, *priced.costs]) > least:
            missed += 1
            assert not priced.is_exact
    assert missed


def test_negative_weights_are_refused():
    graph, delays, weights, *rest = instance(0)
    with pytest.raises(ValueError, match="negative"):
        price(graph, delays, weights - 5, *rest)
