from datetime import date

import polars as pl
import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.models.learned.history import MONOTONICITY, count_flights, history_features, history_from

# Five days, so each is a fold.
TRAINING = parse_period("2021-01-01..2021-01-05")


def legs(*rows):
    """Each row is a day of January, an origin and a delay, all of which was lost after leaving the gate."""
    return pl.DataFrame(
        {
            **{"flight_date": date(2021, 1, day), "carrier": "AA", "flight_number": None, "origin": origin},
            **{"dest": "ORD", "departure_hour": 8, "arrival_hour": 10, "scheduled_block_minutes": 100},
            **{"intrinsic_block_minutes": 100 + delay, "departure_delay_minutes": 0, "arrival_delay_minutes": delay},
        }
        for day, origin, delay in rows
    ).cast({"flight_number": pl.Int32})


@pytest.fixture(scope="module")
def history():
    flown = legs((1, "DFW", 200), (2, "DFW", 20), (1, "MSP", 0), (2, "MSP", 0))
    return history_from(count_flights(flown, TRAINING, allowance=15))


def test_a_later_day_sees_shrunk_means_of_all_training(history):
    features = dict(history_features(legs((9, "DFW", 0), (9, "MSP", 0), (9, "STL", 0)), history, TRAINING))
    assert features.keys() == MONOTONICITY.keys()
    # Half of all legs were late, and their mean delay, clipped at 60, was 20.
    assert features["origin_risk"] == pytest.approx([1 / 32, -1 / 32, 0])
    assert features["flight_delay"] == pytest.approx([40 / 32, -40 / 32, 0])
    assert features["route_slack"] == pytest.approx([-220 / 4, 0, 0])


def test_a_training_day_does_not_see_its_own_fold(history):
    features = dict(history_features(legs((1, "DFW", 0), (2, "DFW", 0)), history, TRAINING))
    assert features["flight_delay"] == pytest.approx([(20 - 10) / 31, (60 - 30) / 31])
    assert features["route_slack"] == pytest.approx([-20 / 3, -200 / 3])
