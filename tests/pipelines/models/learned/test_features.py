from datetime import UTC, date, datetime

import polars as pl

from knockon.pipelines.models.learned.chains import with_chains
from knockon.pipelines.models.learned.features import with_schedule_features


def test_a_leg_sees_its_chain_so_far_and_nothing_of_another():
    hours = [6, 9, 13, 15, 18]
    legs = pl.DataFrame(
        {
            "tail_number": ["N1", "N1", "N1", "N1", "N2"],
            # The fourth leg is due to leave before the third arrives, so it starts a chain.
            "ground_minutes": [None, 60, 25, -10, 45],
            "scheduled_block_minutes": [120, 215, 130, 90, 90],
            "departure_hour": hours,
            "scheduled_departure_utc": [datetime(2021, 1, 2, hour, tzinfo=UTC) for hour in hours],
        },
        schema_overrides={"scheduled_departure_utc": pl.Datetime("ms", "UTC")},
    ).with_columns(
        **dict.fromkeys(["arrival_hour", "departure_congestion", "arrival_congestion", "seats"]),
        flight_date=date(2021, 1, 2),
        carrier=pl.lit("AA"),
        min_turn_minutes=30,
    )
    features = with_schedule_features(with_chains(legs))
    assert features["_position"].to_list() == [0, 1, 2, 0, 0]
    assert features["_minutes_into_chain"].to_list() == [0, 180, 420, 0, 0]
    assert features["_buffer"].to_list() == [9999, 30, -5, 9999, 9999]
    assert features["_previous_buffer"].to_list() == [9999, 9999, 30, 9999, 9999]
    assert features["_previous_block"].to_list() == [-1, 120, 215, -1, -1]
