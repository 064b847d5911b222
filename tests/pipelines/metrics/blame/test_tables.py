import polars as pl
import pytest

from support.flights import table


@pytest.mark.parametrize("lake", ["small_lake", "real_lake"])
def test_minutes_caused_equal_minutes_inherited(lake, request):
    lake = request.getfixturevalue(lake)
    legs = pl.read_parquet(lake / "legs", columns=["flight_id", "propagated_delay_minutes"])
    blame = table(lake, "flight_blame").join(legs.drop_nulls(), on="flight_id", how="full")
    assert blame["is_diverted"].equals(blame["propagated_delay_minutes"].is_null())
    assert blame["inherited_minutes"].equals(blame["propagated_delay_minutes"].fill_null(0))
    assert blame["caused_minutes"].min() == 0
    # A diversion carries delay from one of an aircraft's rotations to the next.
    tails = pl.read_parquet(lake / "flights", columns=["flight_id", "tail_number"])
    aircraft = blame.join(tails, on="flight_id").group_by("tail_number")
    aircraft = aircraft.agg(pl.col("inherited_minutes", "caused_minutes").sum())
    assert aircraft["inherited_minutes"].equals(aircraft["caused_minutes"])
    for name in ("carrier_blame", "airport_blame"):
        sums = table(lake, name).select("inherited_minutes_sum", "caused_minutes_sum").sum().row(0)
        assert sums == (blame["inherited_minutes"].sum(),) * 2
    pairs = table(lake, "flight_niad")
    for key, measure in (("flight_id", "inherited_minutes"), ("cause_flight_id", "caused_minutes")):
        sums = pairs.group_by(flight_id=key).agg(pl.col("niad_minutes").sum().alias(measure)).sort("flight_id")
        assert sums.equals(blame.filter(pl.col(measure) > 0).select("flight_id", measure).sort("flight_id"))
