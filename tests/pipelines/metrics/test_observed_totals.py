import polars as pl
import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import LakeView, Store, load_manifest
from knockon.pipelines.metrics import Slice, observed
from support.scored_legs import query


@pytest.mark.parametrize("period", ["2023-01..2023-02", "2022-12-20..2023-02-03"])
@pytest.mark.parametrize("key", ["origin", "dest", "position"])
def test_sums_from_any_table_equal_those_of_the_legs(new_year, period, key):
    lake, days = Store.at(new_year), parse_period(period)
    view = LakeView(lake, load_manifest(lake))
    expected = query(
        new_year,
        f"""select {key}, count(*), sum(propagated_delay_minutes)::bigint from scored
        where flight_date between '{days.first}' and '{days.last}' group by 1 order by 1""",
    )
    found = observed(view, Slice(days), [key], ["completed_flights", "inherited_minutes_sum"])
    assert found.filter(pl.col("completed_flights") > 0).rows() == expected.rows()
