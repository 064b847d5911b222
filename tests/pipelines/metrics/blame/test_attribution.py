import polars as pl
import pytest

import knockon
from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import PARTIES, open_view
from knockon.pipelines.metrics import CAUSED_PARTS, OWN_PARTS, Slice, attributed, blamed_legs
from support.flights import table

SPAN = parse_period("2023-01..2023-04")


def test_each_legs_parts_add_up_and_keep_their_proportions(small_lake):
    legs = blamed_legs(open_view(small_lake), SPAN, split=True, diversions=True).collect().drop_nulls("caused_minutes")
    assert legs["is_diverted"].any()
    assert legs.select(*CAUSED_PARTS, "swap_caused_minutes").sum_horizontal().equals(legs["caused_minutes"])
    legs = legs.filter(~pl.col("is_diverted"))
    assert legs.select(*OWN_PARTS, "swap_delay_minutes").sum_horizontal().equals(legs["intrinsic_delay_minutes"])
    scale = (pl.col("caused_minutes") - pl.col("swap_caused_minutes")) / pl.sum_horizontal(OWN_PARTS)
    errors = [(pl.col(caused) - pl.col(own) * scale).abs() for own, caused in zip(OWN_PARTS, CAUSED_PARTS, strict=True)]
    assert legs.filter(scale.is_finite()).select(errors).max_horizontal().max() <= 1


@pytest.mark.parametrize("days", ["2023-02..2023-03", "2023-02-20..2023-03-05"])
def test_an_airport_is_charged_at_either_end(small_lake, days):
    view, period = open_view(small_lake), parse_period(days)
    legs = blamed_legs(view, period, split=True, diversions=True).collect()
    inbound = pl.sum_horizontal(f"{part}_caused_minutes" for part in PARTIES["destination"])
    ends = [
        legs.select(airport="dest", minutes=inbound),
        legs.select(airport="origin", minutes=pl.col("caused_minutes") - inbound),
    ]
    expected = dict(pl.concat(ends).group_by("airport").sum().rows())
    found = attributed(view, Slice(period), ["airport"])
    assert dict(found["airport", "attributed_minutes_sum"].rows()) == expected
    assert found["own_minutes_sum"].sum() == legs["intrinsic_delay_minutes"].sum()
    rows = knockon.top("airports", small_lake, months=days, top=99).rows
    assert dict(rows["airport", "attributed_minutes"].rows()) == expected
    assert rows["attributed_minutes"].is_sorted(descending=True)
    assert rows["attributed_minutes"].sum() == rows["caused_minutes"].sum()


def test_real_minutes_add_up_and_congested_destinations_rise(real_lake):
    rows = knockon.top("airports", real_lake, months="2008-01..2008-04", top=999).rows
    assert rows["attributed_minutes"].sum() == table(real_lake, "flight_blame")["caused_minutes"].sum()
    assert {"SFO", "EWR", "LGA"} <= set(rows["airport"].head(8))
