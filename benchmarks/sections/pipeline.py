"""Ingest and the whole pipeline, against DuckDB copying the same files to Parquet."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.measure import Usage, command, median_usages, on_fresh_lake
from benchmarks.replay import schedule
from benchmarks.report import Table, at_most, steps_table, usage_table

ROWS = 24_000_000
_COPY = """
import sys, duckdb
duckdb.read_csv(sys.argv[2:], header=True, na_values=["NA", ""]).write_parquet(sys.argv[1])
"""


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    files, lake = bench.replay(schedule(bench.block, rows), folder / "csv"), folder / "lake"
    jobs = {
        "DuckDB copy, no cleaning": lambda: duckdb_copy(files, folder / "copy.parquet"),
        "knockon ingest": lambda: on_fresh_lake(lake, "ingest", *files),
        "knockon run": lambda: on_fresh_lake(lake, *bench.whole_run(*files)),
    }
    usages = median_usages(jobs, bench.repeats)
    copy, ingest, whole = usages.values()
    yield usage_table(f"{rows:,} {bench.replay_label}, in yearly CSV files.", usages, rows)
    targets = [
        at_most("Ingest", ingest.seconds / copy.seconds, 1.5, "x DuckDB's time"),
        at_most("Whole pipeline", whole.seconds / copy.seconds, 6, "x DuckDB's time"),
    ]
    yield Table("Targets.", targets)
    yield steps_table("Steps of `knockon ingest`.", ingest)
    yield steps_table("Steps of `knockon run`.", whole)


def duckdb_copy(files: list[Path], target: Path) -> Usage:
    try:
        return command(sys.executable, "-c", _COPY, target, *files)
    finally:
        target.unlink(missing_ok=True)
