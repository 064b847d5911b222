import polars as pl
import pytest

from knockon.pipelines.common import epoch_minutes, from_epoch_minutes, ratio, with_schema


def test_a_number_that_does_not_fit_its_type_is_an_error():
    schema = pl.Schema({"minutes": pl.Int32})
    assert with_schema(pl.DataFrame({"other": [1], "minutes": [2**31 - 1]}), schema).schema == schema
    with pytest.raises(pl.exceptions.InvalidOperationError):
        with_schema(pl.DataFrame({"minutes": [2**31]}), schema)


def test_epoch_minutes_go_to_timestamps_and_back():
    times = pl.DataFrame({"minutes": [-1, 1441]}).select(time=from_epoch_minutes(pl.col("minutes")))
    assert times["time"].dt.strftime("%F %R").to_list() == ["1969-12-31 23:59", "1970-01-02 00:01"]
    assert times.select(epoch_minutes("time")).to_series().to_list() == [-1, 1441]


def test_a_ratio_over_nothing_is_null():
    counts = pl.DataFrame({"late": [1, 0], "flights": [4, 0]})
    assert counts.select(ratio("late", "flights")).to_series().to_list() == [0.25, None]
