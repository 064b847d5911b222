"""Forecasting April's timetable, each time as a whole command."""

import shutil
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.inputs import Bench
from benchmarks.measure import Usage, knockon, median_usages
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
    first = median_usages(
        {
            "The whole month, fitting the model too": partial(first_forecast, lake, folder, None),
            "The same in release 0.2": partial(first_forecast, lake, folder, bench.release),
        },
        bench.repeats,
    )
    # The last fit was the release's, so this one keeps today's model for the timed commands.
    commands["The largest carrier's week"]()
    usages = median_usages(commands, bench.repeats)
    yield Table(
        f"`knockon forecast` from three months of {bench.lake_label}, with every rotation inferred.",
        [
            *(usage_row(work, usage, timetables[work].height) for work, usage in usages.items()),
            *(usage_row(work, usage, month.height) for work, usage in first.items()),
        ],
    )
    today, released = first.values()
    whole, week = usages.values()
    targets = [
        at_most("A month of the whole network", whole.seconds, 60, "s"),
        at_most("Its memory", whole.peak_bytes / 1e9, 4, "GB"),
        at_most("One carrier's week", week.seconds, 10, "s"),
        at_most(
            "A first forecast's CPU time over release 0.2's", today.cpu_seconds / released.cpu_seconds, 1.25, "times"
        ),
    ]
    yield Table("Targets.", targets)


def first_forecast(lake: Path, folder: Path, environment: dict[str, str] | None) -> Usage:
    """Forecast the whole network's month with no model kept."""
    shutil.rmtree(lake / "_knockon" / "cache", ignore_errors=True)
    return knockon("forecast", folder / "0.csv", "--lake", lake, "--to", folder / "out", environment=environment)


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
