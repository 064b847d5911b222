"""Ingest, the whole pipeline and `verify`, against an earlier release and DuckDB copying the same files to Parquet."""

import shutil
import sys
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import polars as pl

from benchmarks.inputs import RELEASE, Bench
from benchmarks.measure import Usage, command, interleaved, knockon, median_usage, on_fresh_lake
from benchmarks.replay import schedule
from benchmarks.report import Table, at_most, spreads, steps_table, usage_table

ROWS = 24_000_000
_COPY_SCRIPT = """
import sys, duckdb
duckdb.read_csv(sys.argv[2:], header=True, na_values=["NA", ""]).write_parquet(sys.argv[1])
"""

COPY, INGEST, RUN, VERIFY = "DuckDB copy, no cleaning", "knockon ingest", "knockon run", "knockon verify"
LEARNED, OLD_RUN = "Adding the learned model", f"Release {RELEASE}'s run"


class Target(NamedTuple):
    """Some work should take at most `ratio` times as long as its peer."""

    work: str
    peer: str
    ratio: float


_TARGETS = [Target(INGEST, COPY, 1.15), Target(RUN, COPY, 3.5), Target(RUN, OLD_RUN, 1.3), Target(LEARNED, RUN, 1)]
_MOST_BYTES_A_LEG = 105


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    return compare(bench, folder, rows, [COPY, INGEST, RUN, VERIFY, LEARNED, OLD_RUN])


def compare(bench: Bench, folder: Path, rows: int, chosen: Collection[str]) -> Iterator[Table]:
    """Time the chosen work in turns. It must include `RUN`, whose lake `VERIFY` and `LEARNED` go on to use."""
    files, lake = bench.replay(schedule(bench.block, rows), folder / "csv"), folder / "lake"
    bench.warm_up()
    if LEARNED in chosen:
        bench.warm_up("--model", "learned")
    bytes_a_leg: dict[str, float] = {}

    def whole_run(work: str, environment: Mapping[str, str] | None = None) -> Usage:
        shutil.rmtree(lake, ignore_errors=True)
        usage = knockon(*bench.whole_run(*files), "--lake", lake, environment=environment)
        bytes_a_leg[work] = _bytes_a_leg(lake)
        return usage

    jobs = {
        COPY: partial(duckdb_copy, files, folder / "copy.parquet"),
        INGEST: partial(on_fresh_lake, folder / "ingested", "ingest", *files),
        RUN: partial(whole_run, RUN),
        VERIFY: partial(knockon, "verify", "--lake", lake),
        LEARNED: partial(knockon, "metrics", "--lake", lake, "--model", "learned"),
        OLD_RUN: partial(whole_run, OLD_RUN, bench.release),
    }
    runs = interleaved({work: job for work, job in jobs.items() if work in chosen}, bench.repeats)
    usages = {work: median_usage(each) for work, each in runs.items()}
    yield usage_table(f"{rows:,} {bench.replay_label}, in yearly CSV files.", usages, rows)
    seconds = {work: [usage.seconds for usage in each] for work, each in runs.items()}
    yield Table("Their spread.", spreads(seconds, "seconds"))
    costs = [
        {"Work": work, "CPU seconds": usages[work].cpu_seconds, "Lake, bytes a leg": size}
        for work, size in bytes_a_leg.items()
    ]
    yield Table("What a whole run costs.", costs)

    ratios, verdicts = {}, []
    for work, peer, limit in _TARGETS:
        if work in runs and peer in runs:
            name = f"{work} over {peer}"
            ratios[name] = [own / other for own, other in zip(seconds[work], seconds[peer], strict=True)]
            verdicts.append(at_most(name, median(ratios[name]), limit, "times"))
    yield Table("Ratios within each round.", spreads(ratios, "times"))
    yield Table("Targets.", [*verdicts, at_most("The lake", bytes_a_leg[RUN], _MOST_BYTES_A_LEG, "bytes a leg")])
    for work in (INGEST, RUN, LEARNED, OLD_RUN):
        if work in usages:
            yield steps_table(f"Steps of `{work}`.", usages[work])


def _bytes_a_leg(lake: Path) -> float:
    """Count every file of the lake, its private ones and its report too."""
    size = sum(file.stat().st_size for file in lake.rglob("*") if file.is_file())
    return size / pl.scan_parquet(lake / "legs" / "*.parquet").select(pl.len()).collect().item()


def duckdb_copy(files: list[Path], target: Path) -> Usage:
    try:
        return command(sys.executable, "-c", _COPY_SCRIPT, target, *files)
    finally:
        target.unlink(missing_ok=True)
