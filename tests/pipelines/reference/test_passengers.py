from datetime import date

import polars as pl
import pytest

from knockon.pipelines.reference.traffic import has_cabin_seats, with_passengers

SEGMENT = {"carrier": "B6", "origin": "JFK", "dest": "BOS"}


@pytest.mark.parametrize(
    ("aircraft", "passengers"),
    [
        ({"is_registry": False, "valid_to": None}, 15),
        ({"is_registry": True, "valid_to": None}, 75),
        ({"valid_to": date(2020, 1, 1)}, 75),
    ],
    ids=["a cabin", "the registry", "the registry, as an earlier release read it"],
)
def test_the_registrys_seats_give_way_to_the_segments_mean(aircraft, passengers):
    segments = pl.DataFrame([SEGMENT | {"passenger_departures": 10.0, "seats": 1000.0, "passengers": 750.0}])
    legs = with_passengers(pl.DataFrame([SEGMENT | {"seats": 20}]), segments, has_cabin_seats(pl.DataFrame([aircraft])))
    assert legs["passengers"].item() == passengers
