from collections import Counter
from fractions import Fraction
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from knockon.kernels.paths import Flights, sample, shortest_paths
from knockon.pipelines.questions.itineraries.routes.graph import arcs_of, path_tree, reduce_arcs

AIRPORTS, ORIGIN, DEST = 5, 0, 1
PAIRS = list(permutations(range(AIRPORTS), 2))
graphs = st.lists(st.sampled_from(PAIRS), min_size=6, unique=True)
limits = st.integers(1, 4)


def search(function, arcs, max_legs):
    return function(*np.array(arcs).T, ORIGIN, DEST, AIRPORTS, max_legs)


def walks(arcs, max_legs):
    stops = (it for count in range(max_legs) for it in product(range(AIRPORTS), repeat=count))
    return [walk for it in stops if set(pairwise(walk := (ORIGIN, *it, DEST))) <= set(arcs)]


def simple_paths(arcs, max_legs):
    return [it for it in walks(arcs, max_legs) if len(set(it)) == len(it)]


def paths_of(tree, arcs):
    return [(ORIGIN, *(arcs[arc][1] for arc in arcs_of(tree, path))) for path in range(len(tree.ends))]


def laid_out(timetable):
    """`timetable[arc][day]` lists flights as (actual departure, block, delay), all of the delay taken at the gate."""
    cells = [sorted(cell) for days in timetable for cell in days]
    departure, block, delay = np.array([it for cell in cells for it in cell], np.int32).reshape(-1, 3).T.copy()
    starts = np.cumsum([0, *map(len, cells)])
    return Flights(len(timetable[0]), starts, departure, departure + block, departure - delay, block, delay * 1.0)


def random_timetable(seed, arcs, days, fewest, most):
    rng = np.random.default_rng(seed)

    def flight():
        return 30 * int(rng.integers(12)), 30 * int(rng.integers(1, 3)), int(rng.choice([0, 0, 30]))

    return [[[flight() for _ in range(rng.integers(fewest, most + 1))] for _ in range(days)] for _ in arcs]


def exact(arcs, timetable, max_legs, is_cascade, by_time):
    """Each path's and arc's chance, from every day and every half of each arc's uniform. Choices are among 1 or 2."""
    paths, days = simple_paths(arcs, max_legs), len(timetable[0])
    used = sorted({leg for path in paths for leg in pairwise(path)})
    chances, outcomes = Counter(), list(product(range(days), product([0, 1], repeat=len(used))))
    for day, halves in outcomes:
        lengths = {}
        for path in paths:
            flown = []
            for leg in pairwise(path):
                choices = sorted(timetable[arcs.index(leg)][day])
                if is_cascade and flown:
                    choices = [it for it in choices if it[0] >= flown[-1][0] + flown[-1][1] + 30]
                if not choices:
                    break
                flown.append(choices[0 if is_cascade and by_time and flown else -halves[used.index(leg)]])
            else:
                if not by_time:
                    lengths[path] = sum(it[2] for it in flown)
                elif is_cascade:
                    lengths[path] = flown[-1][0] + flown[-1][1] - (flown[0][0] - flown[0][2])
                else:
                    lengths[path] = sum(it[1] + it[2] + 30 for it in flown)
        best = [path for path in lengths if lengths[path] == min(lengths.values())]
        for path in best:
            for key in [("path", path), *pairwise(path)]:
                chances[key] += Fraction(1, len(best) * len(outcomes))
    return chances


@given(graphs, limits)
def test_reduce_keeps_exactly_the_arcs_of_short_walks(arcs, max_legs):
    kept = {arc for arc, is_kept in zip(arcs, search(reduce_arcs, arcs, max_legs), strict=True) if is_kept}
    assert kept == {leg for walk in walks(arcs, max_legs) for leg in pairwise(walk)}


@given(graphs, limits)
def test_the_tree_holds_each_short_path_once(arcs, max_legs):
    assert sorted(paths_of(search(path_tree, arcs, max_legs), arcs)) == sorted(simple_paths(arcs, max_legs))


@pytest.mark.parametrize(("is_cascade", "by_time"), list(product([False, True], repeat=2)))
@settings(max_examples=20)
@given(st.lists(st.sampled_from(PAIRS), min_size=8, max_size=12, unique=True), st.integers(2, 4), st.integers(0, 999))
def test_probabilities_equal_brute_force(is_cascade, by_time, arcs, max_legs, seed):
    timetable = random_timetable(seed, arcs, *((2, 0, 2) if is_cascade else (1, 1, 2)))
    tree, draws = search(path_tree, arcs, max_legs), 20_000
    sums = shortest_paths(tree, laid_out(timetable), is_cascade, 30, by_time, draws, np.random.default_rng(seed))
    chances = exact(arcs, timetable, max_legs, is_cascade, by_time)
    expected = np.array([float(chances[it]) for it in [*(("path", path) for path in paths_of(tree, arcs)), *arcs]])
    found = np.append(sums.path_share, sums.arc_share) / draws
    assert (np.abs(found - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / draws) + 1e-9).all()


@given(graphs, st.integers(0, 999), st.sampled_from([0, 30, 45]))
def test_cascade_never_takes_a_flight_that_has_left(arcs, seed, connection):
    tree, flights = search(path_tree, arcs, 4), laid_out(random_timetable(seed, arcs, 3, 0, 6))
    day = seed % 3
    taken = sample(tree, flights, True, connection, day, np.random.default_rng(seed).random(len(arcs)), seed % 2 == 0)
    for flight, parent, arc in zip(taken, tree.parent, tree.arc, strict=True):
        if parent >= 0 and taken[parent] < 0:
            assert flight == -1
            continue
        ready = flights.arrival[taken[parent]] + connection if parent >= 0 else -np.inf
        left = [it for it in range(*flights.starts[3 * arc + day :][:2]) if flights.departure[it] >= ready]
        assert flight in (left[: 1 if seed % 2 == 0 and parent >= 0 else None] or [-1])


@pytest.mark.parametrize("by_time", [False, True])
def test_hourly_service_is_boarded_at_the_next_hour(by_time):
    arcs = [(0, 2), (2, 1)]
    first, hourly = [[(0, 60, 0)], [(70, 60, 70)]], [[(60 * hour, 60, 0) for hour in range(2, 16)]] * 2
    sums = shortest_paths(
        search(path_tree, arcs, 2), laid_out([first, hourly]), True, 40, by_time, 400, np.random.default_rng(0)
    )
    # On the second day the first flight is 70 minutes late, and the trip takes an hour more than its 180 minutes.
    assert sums.path_minutes == 180 * 400 + 60 * sums.path_disrupted
    assert sums.path_disrupted / sums.path_offered == pytest.approx(0.5, abs=0.1)


def test_ties_are_shared_evenly():
    arcs = [(0, 1), (0, 2), (2, 1), (2, 3), (3, 1), (0, 4), (4, 1)]
    flights = laid_out([[[(0, 60, int(arc == (4, 1)))]] for arc in arcs])
    tree = search(path_tree, arcs, 3)
    sums = shortest_paths(tree, flights, False, 0, False, 9, np.random.default_rng(0))
    shares = dict(zip(paths_of(tree, arcs), sums.path_share, strict=True))
    assert shares == pytest.approx({(0, 1): 3, (0, 2, 1): 3, (0, 2, 3, 1): 3, (0, 4, 1): 0})
    assert sums.arc_share == pytest.approx([3, 6, 3, 3, 3, 0, 0])
