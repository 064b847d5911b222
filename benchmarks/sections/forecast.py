"""Forecasting April's timetable, each time as a whole command."""

import shutil
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.inputs import Bench
from benchmarks.measure import knockon, median_usages
from benchmarks.report import Table, at_most, usage_row

ROWS = 2_400_000
MONTH = "2008-04"


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    lake = shutil.copytree(bench.lake, folder / "lake", ignore=shutil.ignore_patterns("cache"))
    month = timetable_of(lake, MONTH)
    largest = month["UniqueCarrier"].mode().sort()[0]
    timetables = {
        "The whole network's month": month,
        "The largest carrier's week": month.filter(pl.col("FlightDate") <= date(2008, 4, 7), UniqueCarrier=largest),
    }
    commands = {}
    for number, (work, timetable) in enumerate(timetables.items()):
        timetable.write_csv(file := folder / f"{number}.csv")
        commands[work] = partial(knockon, "forecast", file, "--lake", lake, "--to", folder / "out")
    first = commands["The largest carrier's week"]()
    usages = median_usages(commands, bench.repeats)
    yield Table(
        f"`knockon forecast` from three months of {bench.lake_label}, with every rotation inferred.",
        [
            usage_row("That week, fitting the model too", first, None),
            *(usage_row(work, usage, timetables[work].height) for work, usage in usages.items()),
        ],
    )
    whole, week = usages.values()
    targets = [
        at_most("A month of the whole network", whole.seconds, 60, "s"),
        at_most("Its memory", whole.peak_bytes / 1e9, 4, "GB"),
        at_most("One carrier's week", week.seconds, 10, "s"),
    ]
    yield Table("Targets.", targets)


def timetable_of(lake: Path, month: str) -> pl.DataFrame:
    return pl.read_parquet(lake / "flights" / f"{month}.parquet").select(
        FlightDate="flight_date",
        UniqueCarrier="carrier",
        FlightNum="flight_number",
        Origin="origin",
        Dest="dest",
        CRSDepTime=pl.col("flight_id").str.split("-").list.get(4),
        CRSElapsedTime="scheduled_block_minutes",
    )
