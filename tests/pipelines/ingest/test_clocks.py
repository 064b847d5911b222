import numpy as np
import polars as pl

from knockon.pipelines.ingest.clocks import valid_minute_of_day, within_half_day


def test_every_four_digit_number_is_its_time_of_day_or_null():
    times = {int(f"{minute // 60}{minute % 60:02d}"): minute for minute in range(24 * 60 + 1)}
    found = pl.DataFrame({"clock": range(10_000)}).select(valid_minute_of_day("clock")).to_series()
    assert found.to_list() == [times.get(number) for number in range(10_000)]


def test_a_difference_across_midnight_takes_the_short_way_round():
    assert within_half_day(np.array([5, -5, 1435, -1435, 719, 721])).tolist() == [5, -5, -5, 5, 719, -719]
