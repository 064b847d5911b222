from dataclasses import replace

import polars as pl

from knockon.pipelines.planning.connections import all_connections
from support.retiming_cases import make, with_columns


def test_aircraft_that_end_elsewhere_take_each_others_next_day():
    problem = with_columns(make([("A", 0, 60), ("B", 0, 60)]), origin=pl.Series(["X", "Y"]), dest=pl.Series(["Y", "X"]))
    links = all_connections(replace(problem.schedule, is_daily=True))
    assert links["source", "target", "nights"].rows() == [(0, 1, 1), (1, 0, 1)]
