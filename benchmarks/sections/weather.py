"""What hourly weather for every airport adds to a learned run, and the memory that taking in more months needs."""

import shutil
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.inputs import MONTHS, TRAINING, Bench
from benchmarks.measure import knockon, median_usages, on_fresh_lake
from benchmarks.report import Table, at_most, steps_table, usage_row
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.lake.view import open_view
from knockon.pipelines.reference.weather.stations import mesonet_station

ROWS = 2_400_000
LONG_PERIOD = "2005-01..2008-04"


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    airports = open_view(bench.lake).scan("airports").collect()["airport"].to_list()
    reports = write_reports(folder / "short", airports, MONTHS)
    learned = [*bench.whole_run(*bench.source.flights), "--train", TRAINING, "--model", "learned"]
    runs = {
        "Without weather": partial(on_fresh_lake, folder / "lake", *learned),
        "With hourly weather": partial(on_fresh_lake, folder / "lake", *learned, "--weather", folder / "short"),
    }
    usages = median_usages(runs, bench.repeats)
    plain, with_weather = usages.values()
    yield Table(
        f"A learned run of the {bench.source.kind} 2008 flights, with {reports:,} made-up reports in the Mesonet's "
        f"layout for {len(airports)} airports.",
        [usage_row(name, usage, None) for name, usage in usages.items()],
    )
    yield steps_table("Steps of the run with weather.", with_weather)

    intakes = {}
    write_reports(folder / "long", airports, LONG_PERIOD)
    for name, period in (("short", MONTHS), ("long", LONG_PERIOD)):
        lake = shutil.copytree(bench.lake, folder / f"lake-{name}")
        usage = knockon("ingest", "--lake", lake, "--weather", folder / name)
        intakes[f"{len(parse_period(period).months())} months"] = usage
        shutil.rmtree(lake)
    short, long = intakes.values()
    yield Table(
        "Taking in weather alone, once each.", [usage_row(name, usage, None) for name, usage in intakes.items()]
    )
    added, growth = with_weather.seconds / plain.seconds - 1, long.peak_bytes / short.peak_bytes - 1
    yield Table(
        "Targets.",
        [
            at_most("Time that hourly weather adds to a learned run", 100 * added, 25, "%"),
            at_most("Growth of peak memory with ten times the months of weather", 100 * growth, 50, "%"),
        ],
    )


def write_reports(folder: Path, airports: Sequence[str], months: str) -> int:
    """A file for each station with a report an hour, in spells of weather that have nothing to do with the flights."""
    folder.mkdir()
    period, random = parse_period(months), np.random.default_rng(0)
    hours = pl.datetime_range(period.first, period.last + timedelta(days=1), "1h", eager=True)
    valid, count = hours.dt.strftime("%Y-%m-%d %H:51"), len(hours)
    for airport in airports:
        is_wet = np.repeat(random.random(count // 6 + 1) < 0.1, 6)[:count]
        cold, wind = random.normal(50, 15, count).round(), random.gamma(4, 2, count).round()
        pl.select(
            station=pl.lit(mesonet_station(airport)),
            valid=valid,
            tmpf=cold,
            sknt=wind,
            gust=pl.when(pl.Series(wind > 14)).then(pl.Series(wind + 8)),
            p01i=(is_wet * random.exponential(0.05, count)).round(2),
            vsby=np.where(is_wet, random.integers(1, 10, count), 10),
            skyc1=np.where(is_wet, "OVC", "FEW"),
            skyl1=100 * random.integers(3, 80, count),
            wxcodes=np.select([~is_wet, cold < 32, cold > 70], ["M", "-SN", "TSRA"], "RA BR"),
        ).write_csv(folder / f"{airport}.csv", null_value="M")
    return count * len(airports)
