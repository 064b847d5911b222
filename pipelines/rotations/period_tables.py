"""A training period's turn times and airport capacities, from the histograms of its months."""

import polars as pl

from knockon.pipelines.common import Period, as_codes, as_texts
from knockon.pipelines.lake import Partition, write_tables
from knockon.pipelines.rotations.congestion import capacities
from knockon.pipelines.rotations.histograms import merge_counts
from knockon.pipelines.rotations.turn_times import GROUP, turn_levels, turn_times_for
from knockon.pipelines.rotations.work_files import Inputs, work_file


def build_period_tables(inputs: Inputs, period: Period, slices: list[Period]) -> Partition:
    """Write `turn_times` and `capacities`. `slices` are the period's days in each month that was surveyed."""
    lake, rules = inputs.lake, inputs.settings

    def histograms(kind: str) -> pl.DataFrame:
        return pl.concat(as_codes(lake.scan(work_file(kind, days))).collect() for days in slices)

    turns = histograms("turns")
    levels = turn_levels(turns, rules.turns)
    groups = as_texts(merge_counts(turns, GROUP)).rename({"count": "turns"}).sort(GROUP)
    capacity = capacities(histograms("neighbours"), inputs.side_table("capacity"), rules.congestion)
    model_period = pl.lit(str(period)).alias("model_period")
    files = write_tables(
        lake,
        str(period),
        turn_times=turn_times_for(groups, levels, rules.turns).with_columns(model_period),
        capacities=capacity.with_columns(model_period),
    )
    levels_file = work_file("turn_levels", period)
    return Partition(files=files | {levels_file: lake.write(levels_file, levels)})
