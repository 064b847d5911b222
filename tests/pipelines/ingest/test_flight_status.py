import pytest

from support.single_flight import one


@pytest.mark.parametrize(
    ("columns", "delays"),
    [
        ({"DepTime": "0010", "ArrTime": "0220"}, (40, 50)),
        ({"DepTime": "2325", "ActualElapsedTime": 110}, (-5, -15)),
        ({"DepTime": "0030", "DEP_DELAY_NEW": 1500, "ArrTime": "0230"}, (1500, 1500)),
        ({}, (None, None)),
    ],
)
def test_missing_delay_columns_are_derived(tmp_path, columns, delays):
    row = one(tmp_path, CRSDepTime="2330", CRSArrTime="0130", DepDelay=None, ArrDelay=None, **columns)
    assert (row["departure_delay_minutes"], row["arrival_delay_minutes"]) == delays
