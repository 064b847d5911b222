import numpy as np
import polars as pl
import pytest

from knockon.pipelines.metrics.blame.recurring import FLIGHT_SUMS, TIMETABLED, rank_recurring


def sums_of(rows):
    """Each row has the `TIMETABLED` keys, the flights flown and their capped minutes."""
    sums = pl.DataFrame(rows, [*TIMETABLED, "flights_with_tail", "capped_caused_minutes_sum"], orient="row")
    return sums.with_columns(pl.lit(0).alias(name) for name in FLIGHT_SUMS if name not in sums.columns)


def test_a_flight_is_shrunk_toward_its_route_and_earlier_months_count_by_their_weight():
    own = sums_of([("AA", 1, "ORD", "DFW", 8, 10, 300), ("AA", 2, "ORD", "DFW", 8, 30, 100)])
    earlier = sums_of([("AA", 1, "ORD", "DFW", 8, 40, 400)])
    # With one route and hour, every wider mean is (400 + 100) / (40 + 10) = 10 minutes, and stands for 40 flights.
    expected = [(300 + 100 + 400) / (10 + 10 + 40), (100 + 400) / (30 + 40)]
    ranked = rank_recurring(own, [(1 / 4, earlier)], days=30)
    assert ranked["flight_number"].to_list() == [1, 2]
    assert ranked["typical_caused_minutes"].to_list() == pytest.approx(expected, abs=1e-4)


def test_the_ranking_is_the_same_to_the_last_digit_in_any_order_of_rows():
    rng = np.random.default_rng(0)
    rows = [
        (f"C{number % 3}", number // 2, "ORD", f"D{number % 7}", number % 24, flown, minutes)
        for number, (flown, minutes) in enumerate(rng.integers(1, [31, 900], (2000, 2)).tolist())
    ]
    sums, shuffled = sums_of(rows), sums_of(rows).sample(fraction=1, shuffle=True, seed=1)
    assert rank_recurring(sums, [(1 / 16, sums)], 30).equals(rank_recurring(shuffled, [(1 / 16, shuffled)], 30))
