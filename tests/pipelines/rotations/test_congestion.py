import polars as pl
import pytest

from knockon.configs.settings import settings_from
from knockon.pipelines.rotations.congestion import capacities, count_neighbours, with_congestion, with_neighbours


def test_congestion_is_the_flights_nearby_over_the_capacity():
    rules = settings_from().congestion.model_copy(update={"window_minutes": 15, "min_capacity": 1})
    departures = pl.Series([0, 10, 10, 25, 100])
    flights = pl.DataFrame({"departure": departures, "arrival": departures + 60}).with_columns(
        origin=pl.lit("ORD"), dest=pl.lit("DFW"), is_duplicate=pl.Series([False, False, True, False, False])
    )
    flights = with_neighbours(flights, rules.window_minutes)
    assert flights["departures_nearby"].to_list() == [2, 3, 0, 2, 1]

    # O'Hare's capacity is given. Dallas gets its own peak: 3 flights in half an hour.
    given_capacity = pl.DataFrame({"airport": ["ORD"], "departure_capacity": 8.0, "arrival_capacity": 8.0})
    capacity = capacities(count_neighbours(flights), given_capacity, rules)
    legs = with_congestion(flights.filter(is_duplicate=False), capacity, None, rules)
    assert legs["departure_congestion"].to_list() == pytest.approx([4 / 8, 6 / 8, 4 / 8, 2 / 8])
    assert legs["arrival_congestion"].to_list() == pytest.approx([4 / 6, 6 / 6, 4 / 6, 2 / 6])
