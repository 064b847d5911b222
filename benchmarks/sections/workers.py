"""The whole run on one worker and on two."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.inputs import Bench
from benchmarks.measure import median_usages, on_fresh_lake
from benchmarks.replay import MONTHLY, schedule
from benchmarks.report import Table, usage_row

ROWS = 4_800_000


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    files = bench.replay(schedule(bench.block, rows), folder / "csv", MONTHLY)
    # Left alone, a single worker would give Polars every core.
    whole = partial(on_fresh_lake, folder / "lake", *bench.whole_run(*files), environment={"POLARS_MAX_THREADS": "1"})
    jobs = {"1 worker": partial(whole, "--workers", 1), "2 workers": partial(whole, "--workers", 2)}
    usages = median_usages(jobs, bench.repeats)
    yield Table(
        f"`knockon run` on {rows:,} {bench.replay_label}, in monthly CSV files, with one Polars thread a worker.",
        [
            usage_row(name, usage, rows) | {"Speed-up": usages["1 worker"].seconds / usage.seconds}
            for name, usage in usages.items()
        ],
    )
