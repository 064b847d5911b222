import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import LakeView, Store, load_manifest
from knockon.pipelines.metrics import Slice, modelled
from support.scored_legs import query


@pytest.mark.parametrize("key", ["carrier", "origin", "flight_number"])
def test_sums_over_whole_and_part_months_equal_those_of_the_legs(new_year, key):
    lake, days = Store.at(new_year), parse_period("2022-12-20..2023-02-03")
    expected = query(
        new_year,
        f"""select {key}, count(*), sum(otpf_dot), sum(nid_minutes) from scored
        where flight_date between '{days.first}' and '{days.last}' group by 1 order by 1 nulls first""",
    )
    found = modelled(LakeView(lake, load_manifest(lake)), "loglaplace", Slice(days), [key])
    assert found.select(key, "flights", "otpf_dot_sum", "nid_minutes_sum").rows() == expected.rows()
