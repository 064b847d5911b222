"""Ingest, the whole pipeline and `verify`, against DuckDB copying the same files to Parquet and release 0.1."""

import shutil
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.inputs import Bench
from benchmarks.measure import Usage, command, interleaved, knockon, median_usage, on_fresh_lake
from benchmarks.replay import schedule
from benchmarks.report import Table, at_most, spreads, steps_table, usage_table

ROWS = 24_000_000
_COPY = """
import sys, duckdb
duckdb.read_csv(sys.argv[2:], header=True, na_values=["NA", ""]).write_parquet(sys.argv[1])
"""


COPY, INGEST, RUN, VERIFY = "DuckDB copy, no cleaning", "knockon ingest", "knockon run", "knockon verify"
LEARNED, OLD_RUN, OLD_VERIFY = "Adding the learned model", "Release 0.1's run", "Release 0.1's verify"
# Each is some work, what it is compared with, and the most that their ratio should be.
_RATIOS = [(INGEST, COPY, 1.15), (RUN, COPY, 3.5), (RUN, OLD_RUN, 0.7), (LEARNED, RUN, 1), (VERIFY, OLD_VERIFY, 0.5)]


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    files, lake = bench.replay(schedule(bench.block, rows), folder / "csv"), folder / "lake"
    whole = bench.whole_run(*files)
    bench.warm_up()
    bench.warm_up("--model", "learned")
    jobs = {
        COPY: partial(duckdb_copy, files, folder / "copy.parquet"),
        INGEST: partial(on_fresh_lake, lake, "ingest", *files),
        RUN: partial(knockon, *whole, "--out", lake),
        VERIFY: partial(knockon, "verify", "--lake", lake),
        LEARNED: partial(then_remove, lake, "metrics", "--out", lake, "--model", "learned"),
        OLD_RUN: partial(knockon, *whole, "--out", lake, environment=bench.release),
        OLD_VERIFY: partial(then_remove, lake, "verify", "--lake", lake, environment=bench.release),
    }
    runs = interleaved(jobs, bench.repeats)
    usages = {work: median_usage(each) for work, each in runs.items()}
    yield usage_table(f"{rows:,} {bench.replay_label}, in yearly CSV files.", usages, rows)
    seconds = {work: [usage.seconds for usage in each] for work, each in runs.items()}
    yield Table("Their spread.", spreads(seconds, "seconds"))
    ratios = {
        f"{work} over {peer}": [own / other for own, other in zip(seconds[work], seconds[peer], strict=True)]
        for work, peer, _ in _RATIOS
    }
    yield Table("Ratios within each round.", spreads(ratios, "times"))
    limits = zip(ratios.items(), _RATIOS, strict=True)
    yield Table("Targets.", [at_most(work, median(each), limit, "times") for (work, each), (*_, limit) in limits])
    for work in (INGEST, RUN, LEARNED):
        yield steps_table(f"Steps of `{work}`.", usages[work])


def then_remove(lake: Path, *arguments: str | Path, environment: Mapping[str, str] | None = None) -> Usage:
    try:
        return knockon(*arguments, environment=environment)
    finally:
        shutil.rmtree(lake)


def duckdb_copy(files: list[Path], target: Path) -> Usage:
    try:
        return command(sys.executable, "-c", _COPY, target, *files)
    finally:
        target.unlink(missing_ok=True)
