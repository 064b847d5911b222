"""Scenarios on one month, each as a whole command."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.inputs import Bench
from benchmarks.measure import knockon, median_usages
from benchmarks.report import Table, at_most, usage_table

ROWS = 600_000
MONTH = "2008-04"


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    def busiest(kind: str) -> pl.DataFrame:
        table = pl.read_parquet(bench.lake / f"{kind}_metrics" / f"{MONTH}.loglaplace.parquet")
        return table.sort("flights", kind, descending=True)

    airports, carriers = busiest("airport")["airport"].head(6).to_list(), busiest("carrier")
    scenarios = {
        "15% more capacity at the six busiest airports": ["--airport", ",".join(airports), "--capacity", "15"],
        "The capacity curve of the busiest": ["--airport", airports[0], "--curve"],
        "5 minutes more buffer for the largest carrier": ["--carrier", carriers["carrier"][0], "--buffer", "5"],
    }
    command = partial(knockon, "whatif", "--lake", bench.lake, "--months", MONTH)
    usages = median_usages({work: partial(command, *it) for work, it in scenarios.items()}, bench.repeats)
    legs = int(carriers["flights"].sum())
    yield usage_table(f"`knockon whatif` on April's {legs:,} {bench.lake_label}, with intervals.", usages, legs)
    yield Table("Target.", [at_most("Six-airport capacity scenario", next(iter(usages.values())).seconds, 15, "s")])
